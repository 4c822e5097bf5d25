// Splits a command line into our flags, Playwright's flags and filters. yargs cannot: it would need to
// know how many values each of Playwright's flags takes, and it would rewrite them on the way.

import { usageError } from '@shardwright/core/errors';
import { didYouMean } from '@shardwright/core/suggest';
import { type Arity, SHORT_FLAGS } from '@shardwright/playwright/flags';

export interface Flag {
  name: string;
  value?: string;
}

export interface CommandLine {
  own: Flag[];
  playwright: Flag[];
  filters: string[];
  /** `--` and what follows, which Playwright leaves to the user's config. */
  rest: string[];
}

export interface Grammar {
  own: ReadonlyMap<string, Arity>;
  playwright: ReadonlyMap<string, Arity>;
  /** Asked about a flag that neither knows. */
  lookUp?(name: string): Arity | undefined;
}

export function splitCommandLine(argv: readonly string[], grammar: Grammar): CommandLine {
  const line: CommandLine = { own: [], playwright: [], filters: [], rest: [] };
  const pending = [...argv];
  const nextIsValue = (): boolean => pending[0] !== undefined && !pending[0].startsWith('-');
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    if (word === '--') return { ...line, rest: [word, ...pending] };
    if (!word.startsWith('-') || word === '-') {
      line.filters.push(word);
      continue;
    }
    const [, spelt = word, attached] = /^(--[^=]*)=(.*)$/s.exec(word) ?? /^(-[^-])=?(.+)$/s.exec(word) ?? [];
    const name = SHORT_FLAGS.get(spelt) ?? spelt;
    const arity = grammar.own.get(name) ?? grammar.playwright.get(name) ?? grammar.lookUp?.(name);
    if (!arity || (arity === 'none' && attached !== undefined && !word.startsWith('--'))) {
      // `-shards 3` is a long flag that has lost a dash.
      const typed = word.split('=', 1).join('');
      const hint = didYouMean(typed, [...grammar.own.keys(), ...grammar.playwright.keys()]);
      throw usageError(`Unknown flag ${typed}.${hint || ' See --help for the flags.'}`);
    }
    const values: (string | undefined)[] = [attached];
    if (arity === 'none' && attached !== undefined)
      throw usageError(`${name} takes no value, and was given "${attached}".`);
    if (attached === undefined && arity !== 'none') {
      // A value may start with a dash, as a pattern may. Another flag in its place is a value left out.
      const dashed =
        arity !== 'optional' &&
        pending[0] !== undefined &&
        !grammar.own.has(pending[0]) &&
        !grammar.playwright.has(pending[0]);
      if (nextIsValue() || dashed) values[0] = pending.shift();
      else if (arity !== 'optional') throw usageError(`${name} needs a value.`);
      while (arity === 'many' && nextIsValue()) values.push(pending.shift());
    }
    (grammar.own.has(name) ? line.own : line.playwright).push(...values.map((value) => ({ name, value })));
  }
  return line;
}

export const toWord = ({ name, value }: Flag): string => (value === undefined ? name : `${name}=${value}`);

export const has = (flags: readonly Flag[], ...names: string[]): boolean =>
  flags.some(({ name }) => names.includes(name));

/** As in Playwright, the last one wins. */
export const flagValue = (flags: readonly Flag[], name: string): string | undefined =>
  flags.findLast((flag) => flag.name === name)?.value;

export const flagValues = (flags: readonly Flag[], name: string): string[] =>
  flags.flatMap((flag) => (flag.name === name ? (flag.value ?? []) : []));
