version: 1
name: capitals
cases:
  - name: peru
    inputs: The capital of Peru?
    expected_output: Lima
    metadata: { level: easy }
  - name: norway
    inputs: The capital of Norway?
    expected_output: Oslo
    evaluators:
      - Contains: { value: oslo, case_sensitive: false }
evaluators:
  - EqualsExpected
  - MaxDuration: 600
