// Divides the arguments of an existing `playwright test` command into those that we carry over and those that we
// replace.

import { PLAYWRIGHT_FLAGS, SHORT_FLAGS } from '@shardwright/playwright/flags';
import { unquoted } from './shell.ts';

export interface TestArguments {
  config?: string;
  projects: string[];
  /** The filters and the other flags, each with its value and quotes. */
  kept: string[];
  /** True if the command does not test, as when it lists the tests or updates their snapshots. */
  isChore: boolean;
}

const REPLACED = ['--shard', '--reporter', '--add-reporter', '--last-failed', '--config', '--project'];
const CHORES = ['--update-snapshots', '--list', '--ui', '--help'];

export function classifyArguments(words: readonly string[]): TestArguments {
  const sorted: TestArguments = { projects: [], kept: [], isChore: false };
  const queue = [...words];
  for (let word = queue.shift(); word !== undefined; word = queue.shift()) {
    const [written = '', attached] = word.startsWith('-') ? word.split(/=(.*)/s) : [word];
    const name = SHORT_FLAGS.get(written) ?? written;
    const arity = name === '--shard' ? 'one' : (PLAYWRIGHT_FLAGS.get(name) ?? 'none');
    const following = queue.findIndex((next) => next.startsWith('-'));
    const most = following === -1 ? queue.length : following;
    const count = attached !== undefined || arity === 'none' ? 0 : arity === 'many' ? most : Math.min(1, most);
    const values = queue.splice(0, count);
    const plain = (attached === undefined ? values : [attached]).map(unquoted);
    if (name === '--config') sorted.config = plain[0];
    if (name === '--project') sorted.projects.push(...plain);
    if (CHORES.includes(name) && plain[0] !== 'none') sorted.isChore = true;
    if (!REPLACED.includes(name)) sorted.kept.push([word, ...values].join(' '));
  }
  return sorted;
}
