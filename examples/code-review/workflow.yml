# Reviews each pull request. Copy it to .github/workflows/code-review.yml.
name: Code review

on: pull_request

permissions:
  contents: read
  pull-requests: write

# Two runs at once could both post the same finding.
concurrency:
  group: code-review-${{ github.event.pull_request.number }}
  cancel-in-progress: true

jobs:
  review:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - id: program
        uses: actions/cache@v4
        with:
          path: ~/code-review
          key: code-review-${{ runner.os }}-${{ vars.CODE_REVIEW_REVISION }}

      - name: Install
        if: steps.program.outputs.cache-hit != 'true'
        env:
          SOURCE: ${{ vars.CODE_REVIEW_SOURCE }}
          REVISION: ${{ vars.CODE_REVIEW_REVISION }}
        run: cargo install --locked --root ~/code-review --git "$SOURCE" --rev "$REVISION" code-review

      - uses: actions/cache@v4
        with:
          path: ~/replies
          key: replies-${{ github.event.pull_request.number }}-${{ github.run_id }}
          restore-keys: replies-${{ github.event.pull_request.number }}-

      - name: Review
        env:
          GITHUB_TOKEN: ${{ github.token }}
          OPENAI_API_KEY: ${{ secrets.OPENAI_API_KEY }}
          URL: ${{ github.event.pull_request.html_url }}
          # A fork's token cannot write.
          POST: ${{ github.event.pull_request.head.repo.full_name == github.repository && '--post' || '' }}
        run: ~/code-review/bin/code-review review "$URL" $POST --cache ~/replies --fail-on high >> "$GITHUB_STEP_SUMMARY"
