// The workflow that `init` writes for GitHub Actions.

import { range } from '@shardwright/core/collections';
import { installBrowsers, type Pipeline, pathIn, yamlCommand, yamlText } from './pipeline.ts';

const expression = (source: string): string => `\${{ ${source} }}`;
const BLOB = `blob-${expression('matrix.browser')}-${expression('matrix.shard')}`;
const ATTEMPT = expression('github.run_attempt');

const titled = (title: string, { name }: Pipeline): string => (name ? `${title} (${name})` : title);

/** The name of the job that a team makes its required check. */
export const checkName = (pipeline: Pipeline): string => titled('Playwright report', pipeline);

function installSteps({ install, installDir, dir }: Pipeline): string {
  const place = installDir === dir ? '' : `\n        working-directory: ${yamlText(installDir)}`;
  return `      - uses: actions/setup-node@v6
        with: { node-version: "lts/*" }
      - run: ${yamlCommand(install.join(' && '))}${place}`;
}

export function githubWorkflow(pipeline: Pipeline): string {
  const { base, browsers, shards, dir, exec, direct, configFlag } = pipeline;
  // GitHub reads the name of a branch as a pattern.
  const branch = yamlText(base.replace(/[\\*?+[\]!]/g, '\\$&'));
  const defaults = dir === '.' ? '' : `defaults:\n  run: { working-directory: ${yamlText(dir)} }\n`;
  const test = `exec ${direct} test${configFlag} --only-browser "$JOB_BROWSER" --shard "$JOB_SHARD"`;
  const merge = `${exec} shardwright merge-reports blob-reports${configFlag} --add-reporter html,github-comment`;
  return `name: ${titled('Playwright tests', pipeline)}
on:
  push:
    branches: [${branch}] # These runs make the history that pull requests are compared with.
  pull_request:
  merge_group:
permissions:
  contents: read
${defaults}# Both jobs load the Playwright config, so variables that it needs belong in an "env" here.
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        browser: [${browsers.join(', ')}]
        shard: [${range(shards)
          .map((index) => index + 1)
          .join(', ')}]
        shards: [${shards}]
    env:
      JOB_BROWSER: ${expression('matrix.browser')}
      JOB_SHARD: ${expression('matrix.shard')}/${expression('matrix.shards')}
    steps:
      - uses: actions/checkout@v6
        with: { fetch-depth: 2 } # With the base's commit, changed tests start first.
${installSteps(pipeline)}
      - run: ${installBrowsers(pipeline, '--with-deps ')} # Add any browser that a setup needs.
      # Build steps go here, and services beside "steps".
      - uses: actions/download-artifact@v8 # "Re-run failed jobs" then runs only the tests that failed.
        if: github.run_attempt != '1'
        with:
          pattern: ${BLOB}-*
          path: ${expression('runner.temp')}/earlier
      - name: Test # With exec, a job that is cancelled can still save what it has finished.
        run: ${yamlCommand(`${test} --blob-dir blob-reports --rerun-from "$RUNNER_TEMP/earlier"`)}
      # To run the tests that a pull request adds or edits 10 more times, remove the next two "# ".
      # - if: github.event_name == 'pull_request' && !cancelled()
      #   run: ${yamlCommand(`${test} --blob-dir blob-reports --burn-in 10`)}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: ${BLOB}-${ATTEMPT}
          path: ${pathIn(pipeline, 'blob-reports')}
          retention-days: 7
  report:
    name: ${checkName(pipeline)} # Make this the required check.
    needs: test
    if: always()
    runs-on: ubuntu-latest
    permissions:
      contents: write # Only the merge gets the token. It adds runs of the base branch to the history.
      pull-requests: write
    steps:
      - uses: actions/checkout@v6
        with: { persist-credentials: false }
${installSteps(pipeline)}
      - uses: actions/download-artifact@v8
        with: { pattern: "blob-*", path: ${pathIn(pipeline, 'blob-reports')} }
      - name: Merge
        run: ${yamlCommand(merge)}
        env:
          SHARDWRIGHT_TOKEN: ${expression('github.token')}
          SHARDWRIGHT_JOBS_RESULT: ${expression('needs.test.result')}
          PLAYWRIGHT_HTML_OUTPUT_DIR: playwright-report
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: playwright-report-${ATTEMPT}
          path: ${pathIn(pipeline, 'playwright-report')}
`;
}
