# A reusable workflow that plans the shards, runs a job for each, and merges their blobs into one report.
# Copy it from the package's `dist` folder, and set its inputs in the workflow that calls it.
name: Shardwright

on:
  workflow_call:
    inputs:
      shards:
        description: How many jobs to run, and at least one for each browser
        type: number
        default: 4
      target:
        description: Once there is a history, use the fewest jobs that finish within this time, such as 10m
        type: string
        default: ""
      workers:
        description: Playwright workers in each job. By default, what the Playwright config says
        type: string
        default: ""
      config:
        description: The Playwright config, or its folder
        type: string
        default: .
      args:
        description: Further filters and flags for Playwright, one on each line
        type: string
        default: ""
      env:
        description: Variables for every job, as NAME=value, one on each line
        type: string
        default: ""
      install:
        description: The command that installs the project
        type: string
        default: npm ci
      rerun-only-failures:
        description: Whether "Re-run failed jobs" runs only the tests that failed or have no result
        type: boolean
        default: true
      working-directory:
        type: string
        default: .
      node-version:
        type: string
        default: "22"
      runs-on:
        type: string
        default: ubuntu-latest
      name:
        description: Tells apart the artifacts and histories of several calls
        type: string
        default: playwright
    secrets:
      env:
        description: Secret variables for every job, as NAME=value, one on each line
        required: false

permissions:
  contents: read

# Inputs reach the shell only as variables, so that none can become part of a command. The prefix keeps them apart
# from the variables of the `env` input.
env:
  SW_ARGS: ${{ inputs.args }}
  SW_CONFIG: ${{ inputs.config }}
  SW_INSTALL: ${{ inputs.install }}
  SW_VARIABLES: ${{ inputs.env }}
  SW_WORKERS: ${{ inputs.workers }}

jobs:
  plan:
    runs-on: ${{ inputs.runs-on }}
    defaults:
      run:
        shell: bash
        working-directory: ${{ inputs.working-directory }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
          # --only-changed needs the commit that it compares with. 0 is the whole history, and 2 shows what a pull request changes.
          fetch-depth: ${{ contains(inputs.args, '--only-changed') && '0' || '2' }}
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ inputs.node-version }}
      # GitHub refuses NODE_OPTIONS in GITHUB_ENV, so bash reads the variables from a file at each step's start.
      - name: Set variables
        env:
          SW_SECRETS: ${{ secrets.env }}
        run: |
          printf '%s\n' "$SW_SECRETS" | sed -n 's/^[^=]*=\(..*\)/::add-mask::\1/p'
          printf '%s\n' "$SW_VARIABLES" "$SW_SECRETS" | while IFS= read -r line; do
            if [ -n "$line" ]; then printf 'export %q\n' "$line"; fi
          done > "$RUNNER_TEMP/shardwright-variables"
          echo 'unset BASH_ENV' >> "$RUNNER_TEMP/shardwright-variables"
          echo "BASH_ENV=$RUNNER_TEMP/shardwright-variables" >> "$GITHUB_ENV"
      - name: Install
        run: bash -ec "$SW_INSTALL"
      # The newest history of the pushed branch or the pull request's base, which GitHub would otherwise pass over for
      # the pull request's own. While the base has none, any history of this call will do. No name holds a colon, so no other call's can match.
      - uses: actions/cache/restore@v5
        id: history
        with:
          path: ${{ runner.temp }}/shardwright-history.json
          key: shardwright-history:${{ inputs.name }}:${{ github.base_ref || github.ref_name }}:none
          restore-keys: |
            shardwright-history:${{ inputs.name }}:${{ github.base_ref || github.ref_name }}:
            shardwright-history:${{ inputs.name }}:${{ github.event.repository.default_branch }}:
      - uses: actions/cache/restore@v5
        if: steps.history.outputs.cache-matched-key == ''
        with:
          path: ${{ runner.temp }}/shardwright-history.json
          key: shardwright-history:${{ inputs.name }}:none
          restore-keys: "shardwright-history:${{ inputs.name }}:"
      - name: Plan
        env:
          SW_SHARDS: ${{ inputs.shards }}
          SW_TARGET: ${{ inputs.target }}
        run: |
          set -f; IFS=$'\n'
          size="--shards=$SW_SHARDS"
          if [ -n "$SW_TARGET" ] && [ -f "$RUNNER_TEMP/shardwright-history.json" ]; then size="--target=$SW_TARGET"; fi
          npx shardwright plan $SW_ARGS "$size" ${SW_WORKERS:+"--workers=$SW_WORKERS"} --config "$SW_CONFIG" \
            --history "$RUNNER_TEMP/shardwright-history.json" --format github-matrix \
            --save shardwright-plan/plan.json > "$RUNNER_TEMP/matrix.json"
          mv "$RUNNER_TEMP/matrix.json" shardwright-plan/
          node -p "require('@playwright/test/package.json').version" > shardwright-plan/playwright-version
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ inputs.name }}-plan
          path: ${{ inputs.working-directory }}/shardwright-plan
          if-no-files-found: error
          overwrite: true

  # GitHub drops an output that contains a masked value, even one as short as "1". So a job without secrets sets them.
  matrix:
    needs: plan
    runs-on: ${{ inputs.runs-on }}
    defaults:
      run:
        shell: bash
    outputs:
      matrix: ${{ steps.read.outputs.matrix }}
      playwright: ${{ steps.read.outputs.playwright }}
      # "Re-run failed jobs" keeps these outputs, and so the plan. "Re-run all jobs" starts afresh.
      prefix: ${{ inputs.name }}-${{ github.run_attempt }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: ${{ inputs.name }}-plan
          path: shardwright-plan
      - id: read
        run: |
          echo "matrix=$(cat shardwright-plan/matrix.json)" >> "$GITHUB_OUTPUT"
          echo "playwright=$(cat shardwright-plan/playwright-version)" >> "$GITHUB_OUTPUT"

  test:
    name: ${{ matrix.name }}
    needs: matrix
    runs-on: ${{ inputs.runs-on }}
    defaults:
      run:
        shell: bash
        working-directory: ${{ inputs.working-directory }}
    strategy:
      fail-fast: false
      matrix: ${{ fromJSON(needs.matrix.outputs.matrix) }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
          # --only-changed needs the commit that it compares with. 0 is the whole history, and 2 shows what a pull request changes.
          fetch-depth: ${{ contains(inputs.args, '--only-changed') && '0' || '2' }}
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ inputs.node-version }}
      - name: Set variables
        env:
          SW_SECRETS: ${{ secrets.env }}
        run: |
          printf '%s\n' "$SW_SECRETS" | sed -n 's/^[^=]*=\(..*\)/::add-mask::\1/p'
          printf '%s\n' "$SW_VARIABLES" "$SW_SECRETS" | while IFS= read -r line; do
            if [ -n "$line" ]; then printf 'export %q\n' "$line"; fi
          done > "$RUNNER_TEMP/shardwright-variables"
          echo 'unset BASH_ENV' >> "$RUNNER_TEMP/shardwright-variables"
          echo "BASH_ENV=$RUNNER_TEMP/shardwright-variables" >> "$GITHUB_ENV"
      - name: Install
        run: bash -ec "$SW_INSTALL"
      - uses: actions/cache@v5
        if: matrix.install != ''
        with:
          path: |
            ~/.cache/ms-playwright
            ~/Library/Caches/ms-playwright
            ~/AppData/Local/ms-playwright
          key: playwright-${{ runner.os }}-${{ runner.arch }}-${{ needs.matrix.outputs.playwright }}-${{ matrix.install }}
      - name: Install this job's browser
        if: matrix.install != ''
        env:
          SW_BROWSERS: ${{ matrix.install }}
        run: npx playwright install --with-deps $SW_BROWSERS
      - uses: actions/download-artifact@v8
        with:
          name: ${{ inputs.name }}-plan
          path: ${{ inputs.working-directory }}/shardwright-plan
      - uses: actions/download-artifact@v8
        if: inputs.rerun-only-failures && github.run_attempt != '1'
        continue-on-error: true # Without the earlier blobs, the whole shard runs.
        with:
          pattern: ${{ needs.matrix.outputs.prefix }}-blob-${{ matrix.index }}-attempt-*
          path: ${{ runner.temp }}/shardwright-earlier
      - name: Test
        env:
          SW_RERUN: ${{ inputs.rerun-only-failures && github.run_attempt != '1' && 'yes' || '' }}
          SW_SHARD: ${{ matrix.shard }}
          SHARDWRIGHT_JOB_INDEX: ${{ strategy.job-index }}
          SHARDWRIGHT_JOB_TOTAL: ${{ strategy.job-total }}
        run: |
          set -f; IFS=$'\n'
          # When a job is cancelled, only this process gets the signal, and npx would not pass it on.
          cli=$(node -p "path.join(require.resolve('shardwright/package.json'), '../dist/cli.mjs')")
          exec node "$cli" test $SW_ARGS ${SW_WORKERS:+"--workers=$SW_WORKERS"} --config "$SW_CONFIG" \
            --shard "$SW_SHARD" --plan shardwright-plan/plan.json --blob-dir blob-reports \
            ${SW_RERUN:+"--rerun-from=$RUNNER_TEMP/shardwright-earlier"}
      # A job that was cancelled or timed out still leaves what it finished.
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: ${{ needs.matrix.outputs.prefix }}-blob-${{ matrix.index }}-attempt-${{ github.run_attempt }}
          path: ${{ inputs.working-directory }}/blob-reports
          compression-level: 0
          retention-days: 7

  merge:
    needs: [matrix, test]
    # GitHub counts a skipped job as passed, so this one runs, and fails, even when there is no plan.
    if: always()
    runs-on: ${{ inputs.runs-on }}
    defaults:
      run:
        shell: bash
        working-directory: ${{ inputs.working-directory }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ inputs.node-version }}
      - name: Set variables
        env:
          SW_SECRETS: ${{ secrets.env }}
        run: |
          printf '%s\n' "$SW_SECRETS" | sed -n 's/^[^=]*=\(..*\)/::add-mask::\1/p'
          printf '%s\n' "$SW_VARIABLES" "$SW_SECRETS" | while IFS= read -r line; do
            if [ -n "$line" ]; then printf 'export %q\n' "$line"; fi
          done > "$RUNNER_TEMP/shardwright-variables"
          echo 'unset BASH_ENV' >> "$RUNNER_TEMP/shardwright-variables"
          echo "BASH_ENV=$RUNNER_TEMP/shardwright-variables" >> "$GITHUB_ENV"
      - name: Install
        run: bash -ec "$SW_INSTALL"
      - uses: actions/download-artifact@v8
        with:
          name: ${{ inputs.name }}-plan
          path: ${{ inputs.working-directory }}/shardwright-plan
      - uses: actions/download-artifact@v8
        with:
          pattern: ${{ needs.matrix.outputs.prefix }}-blob-*
          path: ${{ inputs.working-directory }}/blob-reports
      - uses: actions/cache/restore@v5
        id: history
        with:
          path: ${{ runner.temp }}/shardwright-history.json
          key: shardwright-history:${{ inputs.name }}:${{ github.base_ref || github.ref_name }}:none
          restore-keys: |
            shardwright-history:${{ inputs.name }}:${{ github.base_ref || github.ref_name }}:
            shardwright-history:${{ inputs.name }}:${{ github.event.repository.default_branch }}:
      - uses: actions/cache/restore@v5
        if: steps.history.outputs.cache-matched-key == ''
        with:
          path: ${{ runner.temp }}/shardwright-history.json
          key: shardwright-history:${{ inputs.name }}:none
          restore-keys: "shardwright-history:${{ inputs.name }}:"
      - name: Merge
        env:
          PLAYWRIGHT_HTML_OUTPUT_DIR: playwright-report
          PLAYWRIGHT_JUNIT_OUTPUT_FILE: playwright-report/junit.xml
          PLAYWRIGHT_TRIAGE_OUTPUT_FILE: playwright-report/triage.json
          PLAYWRIGHT_TRIAGE_HTML_OUTPUT_FILE: test-results/${{ inputs.name }}-triage-attempt-${{ github.run_attempt }}.html
        run: |
          npx shardwright merge-reports blob-reports --config "$SW_CONFIG" --add-reporter html,junit,triage,triage-html \
            --plan shardwright-plan/plan.json --history "$RUNNER_TEMP/shardwright-history.json"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: ${{ inputs.name }}-report-attempt-${{ github.run_attempt }}
          path: ${{ inputs.working-directory }}/playwright-report
      # This one file is not zipped, so it opens in the browser. The artifact takes the file's name.
      - uses: actions/upload-artifact@v7
        id: triage
        if: always()
        with:
          path: ${{ inputs.working-directory }}/test-results/${{ inputs.name }}-triage-attempt-${{ github.run_attempt }}.html
          archive: false
      - name: Link the triage page
        if: always() && steps.triage.outputs.artifact-url != ''
        env:
          SW_TRIAGE_URL: ${{ steps.triage.outputs.artifact-url }}
        run: printf '**[Open the triage page](%s)**\n' "$SW_TRIAGE_URL" >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/cache/save@v5
        if: always() && (github.base_ref == '' || steps.history.outputs.cache-matched-key == '')
        with:
          path: ${{ runner.temp }}/shardwright-history.json
          key: shardwright-history:${{ inputs.name }}:${{ github.ref_name }}:${{ github.run_id }}-${{ github.run_attempt }}
      # A job can fail for a cause that no blob holds, such as a reporter that ran in it.
      - name: Check the jobs
        if: needs.test.result != 'success'
        run: |
          echo "::error::The merge found no failure, but a test job did not succeed. See that job's log."
          exit 1
