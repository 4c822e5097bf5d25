// What a failed assertion on a plain value says that it expected and received.

import { matcherIn } from '../playwright-messages.ts';

const MOST_VALUE_CHARS = 60;

function shorten(value: string): string {
  const text = value.trim().replace(/\s+/g, ' ').replace(/,$/, '');
  return text.length > MOST_VALUE_CHARS ? `${text.slice(0, MOST_VALUE_CHARS)}…` : text;
}

/** The value after `Expected:`, with its kind if the line names one, as in `Expected length: 2`. */
function valueAfter(head: string, prefix: 'Expected' | 'Received'): string | undefined {
  const [, kind, value] = new RegExp(`^${prefix}([a-z ]*): +(.*)`, 'm').exec(head) ?? [];
  return value === undefined ? undefined : shorten(`${kind} ${value}`);
}

/** The first line with this sign in a diff that holds more than a bracket. */
function changed(head: string, sign: '-' | '+'): string | undefined {
  const lines = head.split('\n').flatMap((line) => (line.startsWith(`${sign} `) ? line.slice(2) : []));
  const telling = lines.find(
    (line) => !/^(?:Expected|Received) +[-+] |^\s*(?:(?:Array|Object) )?[[\]{}],?$/.test(line),
  );
  return telling && shorten(telling);
}

/** For example `Expected 422, received 201`. A message that the test gave to `expect` comes first. */
export function differenceIn(head: string): string | undefined {
  const matcher = matcherIn(head);
  if (!matcher) return undefined;
  const expected = valueAfter(head, 'Expected') ?? changed(head, '-');
  const received = valueAfter(head, 'Received') ?? changed(head, '+');
  if (expected === undefined && received === undefined) return undefined;
  const difference =
    expected === undefined
      ? `${matcher} fails on ${received}`
      : `Expected ${expected}${received === undefined ? '' : `, received ${received}`}`;
  const first = head.split('\n', 1).join('');
  return matcherIn(first) ? difference : `${first.replace(/^Error: /, '')}: ${difference}`;
}

/** The ids of the rules, if the text is that of `expect(violations).toEqual([])` on the results of axe. */
export function violatedRulesIn(text: string): string[] {
  if (!/^- Array \[\]$/m.test(text) || !/^\+ {5}"(?:impact|helpUrl)": /m.test(text)) return [];
  return [...new Set([...text.matchAll(/^\+ {5}"id": "([\w-]+)"/gm)].map(([, id = '']) => id))].sort();
}
