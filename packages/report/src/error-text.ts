// An error as text, laid out as Playwright's reporters lay it out.

import type { Location, TestError, TestStatus } from '@shardwright/core/records/playwright-types';

export interface ErrorText {
  message: string;
  location?: Location;
}

const paint =
  (open: number, close: number) =>
  (text: string): string =>
    text.replace(/^.+$/gm, `\u001b[${open}m$&\u001b[${close}m`);
const dim = paint(2, 22);
const red = paint(31, 39);

/** The message, the source around it, the stack, and then its cause. It may hold colour codes. */
export function errorText({ message, value, stack, snippet, location, cause }: TestError): ErrorText {
  const plain = message || value || '';
  if (!stack && !location) return { message: plain };
  const firstFrame = stack?.search(/^ {4}at /m) ?? -1;
  const heading = firstFrame === -1 ? stack : stack?.slice(0, Math.max(0, firstFrame - 1));
  const parts = [heading || plain];
  if (snippet) parts.push('', snippet);
  if (stack && firstFrame !== -1) parts.push(dim(stack.slice(firstFrame)));
  if (cause) parts.push(dim('[cause]: ') + errorText(cause).message);
  return { message: parts.join('\n'), location };
}

export function attemptErrors(
  { status, errors }: { status: TestStatus; errors: TestError[] },
  expectedStatus: TestStatus,
): ErrorText[] {
  const texts = errors.map(errorText);
  if (status === 'passed' && expectedStatus === 'failed')
    texts.unshift({ message: red('Expected to fail, but passed.') });
  if (status === 'interrupted') texts.unshift({ message: red('Test was interrupted.') });
  return texts;
}
