# yaml-language-server: $schema=pydantic-evals_schema.json
name: x
cases:
- name: null
  inputs: a
  metadata: null
  expected_output: null
  evaluators:
  - Equals:
      value:
        a: 1
  - Contains:
      value: x
      case_sensitive: false
  - MaxDuration: PT1.5S
  - MaxDuration: 2
  - LLMJudge:
      rubric: r
      model: openai:gpt-5
      score:
        include_reason: true
      assertion: false
  - ToolCorrectness:
    - a
  - TrajectoryMatch:
      expected_trajectory:
      - a
      - b
      order: exact
evaluators:
- EqualsExpected
report_evaluators: []
