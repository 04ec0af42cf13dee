-- Keys are SHA-256 digests, so that ids of any length and content fit an index. Times are
-- microseconds since 1970. A body is JSON in UTF-8.

CREATE TABLE typed_agent_format (version BIGINT NOT NULL);
INSERT INTO typed_agent_format VALUES (0);

CREATE TABLE typed_agent_conversations (
    conversation BYTEA NOT NULL PRIMARY KEY,
    -- Numbers the places in its line, and its turns.
    counter BIGINT NOT NULL,
    touched BIGINT NOT NULL
);
CREATE INDEX typed_agent_conversations_age ON typed_agent_conversations (touched);

CREATE TABLE typed_agent_turns (
    conversation BYTEA NOT NULL REFERENCES typed_agent_conversations ON DELETE CASCADE,
    number BIGINT NOT NULL,
    body BYTEA NOT NULL,
    PRIMARY KEY (conversation, number)
);

CREATE TABLE typed_agent_tasks (
    task BYTEA NOT NULL PRIMARY KEY,
    owner BYTEA NOT NULL,
    conversation BYTEA NOT NULL,
    id BYTEA NOT NULL,
    revision BIGINT NOT NULL,
    state TEXT NOT NULL,
    status_time BIGINT NOT NULL,
    due BIGINT,
    -- Its place in the conversation's line, while it is active.
    place BIGINT,
    -- When it finished, once it has no push left to deliver.
    settled BIGINT
);
CREATE INDEX typed_agent_tasks_owner ON typed_agent_tasks (owner, status_time, id);
CREATE INDEX typed_agent_tasks_state ON typed_agent_tasks (state, owner, status_time, id);
CREATE INDEX typed_agent_tasks_conversation ON typed_agent_tasks (conversation, status_time, id);
CREATE INDEX typed_agent_tasks_line ON typed_agent_tasks (conversation, place) WHERE place IS NOT NULL;
CREATE INDEX typed_agent_tasks_due ON typed_agent_tasks (due) WHERE due IS NOT NULL;
CREATE INDEX typed_agent_tasks_settled ON typed_agent_tasks (settled) WHERE settled IS NOT NULL;

-- A task's first row is a whole record, and each later one a change.
CREATE TABLE typed_agent_log (
    task BYTEA NOT NULL REFERENCES typed_agent_tasks ON DELETE CASCADE,
    revision BIGINT NOT NULL,
    whole BIGINT NOT NULL,
    body BYTEA NOT NULL,
    PRIMARY KEY (task, revision)
);

CREATE TABLE typed_agent_checkpoints (
    task BYTEA NOT NULL REFERENCES typed_agent_tasks ON DELETE CASCADE,
    revision BIGINT NOT NULL,
    body BYTEA NOT NULL,
    PRIMARY KEY (task, revision)
);

CREATE TABLE typed_agent_runs (
    run BYTEA NOT NULL PRIMARY KEY,
    steps BIGINT NOT NULL
);

CREATE TABLE typed_agent_steps (
    run BYTEA NOT NULL REFERENCES typed_agent_runs ON DELETE CASCADE,
    number BIGINT NOT NULL,
    body BYTEA NOT NULL,
    PRIMARY KEY (run, number)
);
