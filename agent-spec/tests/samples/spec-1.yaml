# yaml-language-server: $schema=../../schema.json
version: 1
model: openai:gpt-5
name: support
description: Answers a shop's customers.
instructions:
  - You help a shop's customers.
  - |-
    This is {{user_name}}.
    {{#each orders}}Order {{number}} is {{#if paid}}paid{{else}}open{{/if}}. {{/each}}Be kind.
model_settings:
  max_tokens: 500
  temperature: 0.25
retries:
  tools: 3
  output: 2
end_strategy: early
tool_timeout: 1.5
metadata:
  team: care
deps_schema:
  type: object
  properties:
    user_name: {type: string}
    orders:
      type: array
      items:
        type: object
        properties:
          number: {type: string}
          paid: {type: boolean}
  required: [user_name]
output_schema:
  type: object
  properties:
    reply: {type: string}
    risk: {type: integer, minimum: 0, maximum: 10}
  required: [reply, risk]
capabilities:
  - Thinking:
      effort: high
