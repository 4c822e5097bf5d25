// The body of a JUnit failure: what Playwright's list reporter would print for the test.

import { stripVTControlCharacters } from 'node:util';
import { groupBy } from '@shardwright/core/collections';
import type { FullTest } from '@shardwright/results/full-test';
import type { Attachment, Step } from '@shardwright/results/recording';
import { attemptErrors } from '../error-text.ts';

export interface FailureTextOptions {
  /** Tags that the title leaves out. */
  hideTag(tag: string): boolean;
  pathOf(file: string): string;
}

const ruled = (text: string): string => `${text} `.padEnd(100, '─');
const IMAGE_DIFF = /^(.*)-(expected|actual|diff|previous)(\.[^.]+)?$/;
const IMAGE_CAPTIONS = { expected: 'Expected:', actual: 'Received:', previous: 'Previous:', diff: 'Diff:    ' };

export function failureText(test: FullTest, options: FailureTextOptions): string {
  const lines = test.attempts.flatMap((attempt, retry) => {
    const errors = attemptErrors(attempt, test.expectedStatus);
    if (errors.length === 0) return [];
    return [
      ...(retry > 0 ? ['', ruled(`    Retry #${retry}`)] : []),
      ...errors.map(({ message }) => `\n${message.replace(/^(?=.+$)/gm, '    ')}`),
      ...attachmentLines(attempt.attachments, options),
    ];
  });
  return lines.length > 0 ? stripVTControlCharacters([ruled(heading(test, options)), ...lines, ''].join('\n')) : '';
}

function heading(test: FullTest, { hideTag }: FailureTextOptions): string {
  const { file, line, column } = test.location;
  const title = [...(test.project ? [`[${test.project}]`] : []), `${file}:${line}:${column}`, ...test.titlePath].join(
    ' › ',
  );
  const tags = test.tags.filter((tag) => !title.includes(tag) && !hideTag(tag));
  const stepPaths = new Set(
    test.attempts.filter(({ errors }) => errors.length > 0).map(({ steps }) => failingSteps(steps)),
  );
  return `  ${[title, ...tags].join(' ')}${stepPaths.size === 1 ? [...stepPaths].join('') : ''}`;
}

function failingSteps(steps: readonly Step[] = []): string {
  const [only, ...others] = steps.filter((step) => step.error);
  return only?.category === 'test.step' && others.length === 0 ? ` › ${only.title}${failingSteps(only.steps)}` : '';
}

function attachmentLines(attachments: readonly Attachment[], { pathOf }: FailureTextOptions): string[] {
  const pathFor = ({ inline, file, missing }: Attachment): string | undefined =>
    inline ? undefined : file ? pathOf(file) : missing;
  const groups = groupBy(
    attachments,
    (attachment) => (pathFor(attachment) && IMAGE_DIFF.exec(attachment.name)?.[1]) ?? attachment,
  );
  return [...groups].flatMap(([key, members], index) => {
    const [first] = members;
    const name = typeof key === 'string' ? key : first.name;
    const path = pathFor(first);
    if (name === 'error-context' && path) return ['', `    Error Context: ${path}`];
    if (name.startsWith('_') || !(path || first.contentType.startsWith('text/'))) return [];

    const images = new Map(members.map((member) => [IMAGE_DIFF.exec(member.name)?.[2], pathFor(member)]));
    let body: string[];
    if (images.get('actual'))
      body = Object.entries(IMAGE_CAPTIONS).flatMap(([kind, caption]) =>
        images.has(kind) ? `${caption} ${images.get(kind)}` : [],
      );
    else if (path)
      body =
        name === 'trace'
          ? [path, 'Usage:', '', `    npx playwright show-trace ${/\s/.test(path) ? `"${path}"` : path}`, '']
          : [path];
    else {
      const text = Buffer.from(first.base64 ?? '', 'base64').toString();
      body = text ? (text.length > 300 ? `${text.slice(0, 300)}...` : text).split('\n') : [];
    }
    const indented = body.map((line) => (line || !path ? `    ${line}` : line));
    return ['', ruled(`    attachment #${index + 1}: ${name} (${first.contentType})`), ...indented, ruled('   ')];
  });
}
