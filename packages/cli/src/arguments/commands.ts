// Every command with its flags and examples: the one table behind parsing and `--help`.

import type { Arity } from '@shardwright/playwright/flags';

export interface FlagSpec {
  arity: Arity;
  describe: string;
  alias?: string;
}

export interface CommandSpec {
  usage: string;
  describe: string;
  flags: Record<string, FlagSpec>;
  /** Whether the flags of `playwright test` are accepted too. */
  passesThrough?: boolean;
  examples: [command: string, description: string][];
}

const one = (describe: string): FlagSpec => ({ arity: 'one', describe });
const none = (describe: string): FlagSpec => ({ arity: 'none', describe });

const config: FlagSpec = { ...one('The Playwright config, or its folder'), alias: 'c' };

export type CommandName = 'test' | 'merge-reports' | 'plan' | 'history';

export const COMMANDS: Record<CommandName, CommandSpec> = {
  test: {
    usage: 'test [filters..]',
    describe: 'Run the suite in shards. Takes every filter and flag of "playwright test".',
    passesThrough: true,
    flags: {
      shards: one('Run N shards on this machine, or "project" for one each, then merge'),
      shard: one('Run one shard, such as 1/3 or "auto", and write its blob'),
      queue: one('Take work from this Redis until the run is done, and write a blob [or SHARDWRIGHT_QUEUE]'),
      'fixed-plan': none('Split --shards N in advance, as --shard i/N does, and use no queue'),
      plan: one('Follow a plan saved by "plan --save"'),
      history: one('The file of past durations to plan by; a whole run updates it'),
      'blob-dir': one('Where blobs go [default: blob-reports]'),
      'run-id': one('Names the run that this job belongs to [default: from CI]'),
      label: one('Tells this run of the suite from others with the same run id [or SHARDWRIGHT_LABEL]'),
      attempt: one('Which try of that run this is, from 1 [default: from CI]'),
      reporter: one("Reporters for the merge, comma-separated [default: the config's, else html,junit]"),
      config,
    },
    examples: [
      ['test --shards 3', 'Three shards here, then one report'],
      ['test --shards project', 'One shard for each project'],
      ['test --shard 1/3', 'One job of three, as in CI'],
      ['test --project firefox --shard 2/2', "The second half of Firefox's tests"],
      ['test --queue redis://ci-redis --run-id build-812', 'One of any number of runners'],
      ['test --last-failed', 'Run the last failures again'],
    ],
  },
  'merge-reports': {
    usage: 'merge-reports [blobs..]',
    describe: 'Merge blobs from folders, zips or globs into reports, and say whether the run was whole.',
    flags: {
      reporter: one(
        "html, junit, markdown, blob or any of Playwright's, comma-separated [default: the config's, else html,junit]",
      ),
      config,
      history: one('Add this run to a history file'),
      plan: one('The saved plan, all of whose jobs are expected'),
      queue: one('Check the run against this Redis, and take from it what lost runners finished'),
      'run-id': one('The run in that queue [default: from CI]'),
      'expect-projects': one('Projects that must be in the run, comma-separated'),
      'expect-labels': one('Labels that must be in the run, comma-separated'),
      'fold-reruns': none('Count a test that several blobs hold as one test with retries'),
      'exit-zero': none('Exit 0 although tests failed; an incomplete run still exits 3'),
    },
    examples: [
      ['merge-reports', 'Merge blob-reports into HTML and JUnit'],
      ['merge-reports "artifacts/**/*.zip" --reporter html,github', 'Merge downloaded artifacts'],
      ['merge-reports --expect-projects chromium,firefox', "Fail if a browser's job was lost"],
    ],
  },
  plan: {
    usage: 'plan [filters..]',
    describe: 'Show how the suite would be split. Takes the filters and flags of "playwright test".',
    passesThrough: true,
    flags: {
      shards: one('How many shards, or "project"'),
      target: one('Use the fewest shards that finish within this time, such as 10m'),
      workers: { ...one('Workers on each shard'), alias: 'j' },
      history: one('The file of past durations to plan by'),
      format: one('table, json or github-matrix [default: table]'),
      save: one('Write the plan to a file, for "test --plan" and "merge-reports --plan"'),
      'with-setup': none('Start web servers and global setup first, for a suite that needs them to load'),
      config,
    },
    examples: [
      ['plan --shards 8 --history history.json', "Compare with Playwright's split"],
      ['plan --target 10m --history history.json', 'How many shards for ten minutes?'],
      ['plan --shards 6 --format github-matrix --save plan.json', 'Jobs for each browser'],
    ],
  },
  history: {
    usage: 'history',
    describe: 'List the flakiest and slowest tests of each project.',
    flags: {
      history: one('The history file [default: .shardwright/history.json]'),
      project: { arity: 'many', describe: 'Only these projects; * is a wildcard' },
      top: one('How many tests to list [default: 5]'),
      format: one('table or json [default: table]'),
      config,
    },
    examples: [
      ['history', 'What the local runs so far show'],
      ['history --history history.json --project webkit --top 20', "WebKit's worst twenty"],
    ],
  },
};
