// Takes Playwright's flags out of a command line before yargs reads the rest. yargs would change them on the way:
// it reads `-gfoo` as four flags, and the filter in `--project=a cart.spec` as a further project.

import { usageError } from '@shardwright/core/errors';
import { didYouMean } from '@shardwright/core/suggest';
import { type Arity, type Flag, SHORT_FLAGS, toWord } from '@shardwright/playwright/flags';

export interface KnownFlags {
  /** By name: whether the flag takes a value. */
  ours: ReadonlyMap<string, boolean>;
  playwright: ReadonlyMap<string, Arity>;
  /** Called for a flag that is in neither our list nor the known flags of Playwright. A newer Playwright may have it. */
  lookUp(name: string): Arity | undefined;
}

/** `ours` holds our own flags, by their long names, and the filters. `plain` is the whole line without the flags that only we have. */
export function takePlaywrightFlags(
  words: readonly string[],
  known: KnownFlags,
): { flags: Flag[]; ours: string[]; plain: string[] } {
  const plain: (string | undefined)[] = [...words];
  const flags: Flag[] = [];
  const ours: string[] = [];
  const pending: string[] = [...words];
  const nextIsPlain = (): boolean => pending[0] !== undefined && !pending[0].startsWith('-');
  // A value may start with a dash, as a pattern may. Another flag in its place means that the value was left out.
  const takeValue = (name: string): string => {
    const value = pending.shift();
    if (value === undefined || known.ours.has(value) || known.playwright.has(value))
      throw usageError(`${name} needs a value.`);
    return value;
  };
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    if (!word.startsWith('-') || word === '-') {
      ours.push(word);
      continue;
    }
    const [, spelt = word, attached] = /^(--[^=]*)=(.*)$/s.exec(word) ?? /^(-[^-])=?(.+)$/s.exec(word) ?? [];
    const name = SHORT_FLAGS.get(spelt) ?? spelt;
    if (known.ours.has(name)) {
      const start = words.length - pending.length - 1;
      ours.push(toWord({ name, value: attached ?? (known.ours.get(name) ? takeValue(name) : undefined) }));
      if (!known.playwright.has(name) && name !== '--shard')
        plain.fill(undefined, start, words.length - pending.length);
      continue;
    }
    const arity = known.playwright.get(name) ?? known.lookUp(name);
    if (!arity || (arity === 'none' && attached !== undefined && !word.startsWith('--'))) {
      // `-shards 3` is a long flag that has lost a dash.
      const typed = word.split('=', 1).join('');
      const hint = didYouMean(typed, [...known.ours.keys(), ...known.playwright.keys()]);
      throw usageError(`Unknown flag ${typed}.${hint || ' See --help for the flags.'}`);
    }
    if (arity === 'none' && attached !== undefined)
      throw usageError(`${name} takes no value, and was given "${attached}".`);
    const hasValue = arity !== 'none' && (arity !== 'optional' || nextIsPlain());
    flags.push({ name, value: attached ?? (hasValue ? takeValue(name) : undefined) });
    while (arity === 'many' && attached === undefined && nextIsPlain()) flags.push({ name, value: pending.shift() });
  }
  return { flags, ours, plain: plain.filter((word) => word !== undefined) };
}
