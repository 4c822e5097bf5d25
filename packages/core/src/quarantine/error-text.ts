// Chooses the error text that a new quarantine entry stores, to recognise its failure in later runs.

import { splitLog, textOf } from '../playwright-messages.ts';
import type { TestError } from '../records/playwright-types.ts';
import { keyLinesOfLog } from '../triage/signature.ts';
import { stablePieces } from '../triage/varying.ts';
import { textsInAll } from './quarantine.ts';

const LEAST_CHARS = 4;
const MOST_CHARS = 300;

function candidatesIn(text: string): string[] {
  const { head, log } = splitLog(text);
  const longestFirst = (part: string): string[] =>
    stablePieces(part)
      .map((piece) => piece.trim().slice(0, MOST_CHARS))
      .sort((a, b) => b.length - a.length);
  // The matcher, the locator and what was expected stay the same, while what was received may not.
  const [statement = ''] = head.split(/\n(?=Received|Timeout:|- Expected)|\n\n(?!Locator|Expected)/, 1);
  // A matcher on a plain value has no locator to tell its causes apart, so there the received value is kept.
  const withValue = /^(?:Error: )?expect\(received\).*\n\n(?:Expected.*\n)?Received.*/.exec(head)?.[0] ?? [];
  const subjects = keyLinesOfLog(log).filter((line) => /^(waiting for|← )/.test(line));
  // The first line of a strict mode violation has its locator. That of a diff has only the matcher, so its first `-` line is taken.
  const detail = (/.*strict mode violation.*/.exec(head) ?? /^- (?!Expected).*\w.*/m.exec(head))?.[0] ?? [];
  const mostTelling = /^Locator:/m.test(head) ? [statement] : [detail, withValue, subjects, statement].flat();
  return [...mostTelling, ...head.split('\n')].flatMap(longestFirst);
}

/** Returns the most specific text that all errors contain, and that has no port, time or id in it. */
export function tellingTextOf(errors: readonly TestError[]): string | undefined {
  const candidates = errors.flatMap((error) => candidatesIn(textOf(error)));
  // A timeout has two errors that share a sentence, which is more specific with its duration than without.
  const sentences = errors.slice(0, 1).map((error) => textOf(error).split('\n', 1).join('').trim());
  const isTimeout = /^Test timeout of \d+ms exceeded/.test(sentences[0] ?? '');
  const usable = [...(isTimeout ? sentences : []), ...candidates].filter(
    (text) => text.length >= LEAST_CHARS && !/^\w*Error:?$/.test(text),
  );
  return textsInAll(errors, usable)[0];
}

/** Whether the text names only a matcher, a truth value or a timeout, which failures of many causes have in common. */
export function isGeneralText(text: string): boolean {
  return /^(?:(?:Error: )?expect\(\w+\)\S*(?: failed| \/\/.*)?(?:\s+(?:Expected|Received): (?:true|false|null|undefined))*|Test timeout of \d+ms exceeded\.?)$/.test(
    text,
  );
}
