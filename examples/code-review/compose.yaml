# A server and three workers. Set CODE_REVIEW_TOKEN, POSTGRES_PASSWORD (letters and digits) and a
# provider's key, then: docker compose -f examples/code-review/compose.yaml up --build
x-reviewer: &reviewer
  build:
    context: ../..
    dockerfile: examples/code-review/Dockerfile
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on:
    postgres:
      condition: service_healthy
    nats:
      condition: service_started
  environment:
    CODE_REVIEW_STORE: postgres://postgres:${POSTGRES_PASSWORD:?set it}@postgres/postgres
    CODE_REVIEW_BROKER: nats://nats/code-review
    CODE_REVIEW_TOKEN: ${CODE_REVIEW_TOKEN:?set it}
    OPENAI_API_KEY:
    ANTHROPIC_API_KEY:
    GOOGLE_API_KEY:
    GITHUB_TOKEN:

services:
  server:
    <<: *reviewer
    command: [serve, --listen, "0.0.0.0:8000", --no-worker]
    ports: ["127.0.0.1:8000:8000"]

  worker:
    <<: *reviewer
    command: [worker, --no-record]
    deploy:
      replicas: 3

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it}
    volumes: ["tasks:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, postgres]
      interval: 2s
      retries: 30

  nats:
    image: nats:2
    restart: unless-stopped
    command: [-js]

volumes:
  tasks:
