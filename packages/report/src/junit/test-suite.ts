// One `<testsuite>` for a project and a file, with the names and elements of Playwright's JUnit reporter.

import { basename, join, relative, resolve, sep } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { at, minBy, type NonEmpty, sumOf } from '@shardwright/core/collections';
import { matcherIn } from '@shardwright/core/playwright-messages';
import type { TestError } from '@shardwright/core/records/playwright-types';
import type { MergedTest } from '@shardwright/core/records/results';
import { type FullAttempt, type FullTest, outputOf } from '@shardwright/results/full-test';
import type { RootDirs } from '../merged-config.ts';
import type { JunitOptions } from '../reporter-options.ts';
import { failureText } from './failure-text.ts';
import { type Attributes, Xml } from './xml.ts';

export interface JunitSettings extends JunitOptions {
  /** Where the attachments will be. */
  attachmentsDir: string;
  /** The root folder of each package's suite on this machine. */
  rootDirs: RootDirs;
  configTags: string[];
  runStartedAt: number;
}

export interface Tally {
  tests: number;
  failures: number;
  skipped: number;
  errors: number;
}

interface JunitFailure {
  element: 'failure' | 'error';
  type: string;
  message: string;
}

/** A failed expectation is a failure. Anything else that was thrown is an error. */
function classify(error: TestError | undefined): JunitFailure | undefined {
  if (!error) return undefined;
  const text = stripVTControlCharacters(error.message || error.value || '');
  const [prefix = '', name = 'Error'] = /^(\w+): /.exec(text) ?? [];
  const message = text.slice(prefix.length).split('\n', 1).join('').trim();
  const matcher = matcherIn(text);
  return matcher
    ? { element: 'failure', type: `expect.${matcher}`, message }
    : { element: 'error', type: name, message };
}

export class JunitSuite {
  readonly tally: Tally = { tests: 0, failures: 0, skipped: 0, errors: 0 };
  readonly #settings: JunitSettings;
  readonly #xml: Xml;

  constructor(settings: JunitSettings) {
    this.#settings = settings;
    this.#xml = new Xml(settings.stripAnsi);
  }

  /** The opening tag holds the tally, so this must be called after the last `testCase`. */
  openingTag(tests: NonEmpty<MergedTest>): string {
    const attempts = tests.flatMap((test) => test.attempts);
    const startedAt =
      attempts.length > 0 ? minBy(attempts, (attempt) => attempt.startedAt).startedAt : this.#settings.runStartedAt;
    const { errors, ...counts } = this.tally;
    const time = sumOf(attempts, (attempt) => attempt.durationMs) / 1000;
    return this.#xml.open('testsuite', {
      name: tests[0].file,
      timestamp: new Date(startedAt).toISOString(),
      hostname: tests[0].project,
      ...counts,
      time,
      errors,
    });
  }

  testCase(test: FullTest): string {
    const { includeProjectInTestName, addFileAttribute, fileRoot, rootDirs } = this.#settings;
    const xml = this.#xml;
    const prefix = includeProjectInTestName && test.project ? `[${test.project}] ` : '';
    const { time, content } = this.#result(test);
    const attributes: Attributes = {
      name: prefix + test.titlePath.join(' › ') + (test.mark ? ` ${test.mark}` : ''),
      classname: test.file,
      file: addFileAttribute
        ? relative(fileRoot, resolve(rootDirs.get(test.package) ?? '', test.location.file)).replaceAll(sep, '/')
        : undefined,
      time,
    };
    const properties = test.annotations.map(({ type, description }) =>
      xml.element('property', { name: type, value: description ?? '' }),
    );
    this.tally.tests++;
    return xml.element(
      'testcase',
      attributes,
      (properties.length > 0 ? xml.element('properties', {}, properties.join('')) : '') + content,
    );
  }

  #result(test: FullTest): { time?: number; content: string } {
    const { outcome, attempts, reason } = test;
    if (outcome === 'skipped' || outcome === 'blocked') {
      this.tally.skipped++;
      return { content: this.#xml.element('skipped', { message: reason && `Did not run: ${reason}.` }) };
    }
    const timeOf = (shown: readonly FullAttempt[]): number => sumOf(shown, (attempt) => attempt.durationMs) / 1000;
    if (outcome === 'quarantined') {
      this.tally.skipped++;
      const skipped = this.#xml.element(
        'skipped',
        { message: `Quarantined: ${reason}` },
        this.#xml.text(this.#failureText(test)),
      );
      return { time: timeOf(attempts), content: this.#streams(attempts) + skipped };
    }
    if (outcome === 'not-run') {
      const message = `Not run: ${reason}.`;
      return {
        time: timeOf(attempts),
        content: this.#streams(attempts) + this.#failureElement({ element: 'error', type: 'NotRun', message }, message),
      };
    }

    const failed = outcome === 'failed';
    const shown = this.#settings.includeRetries ? [at(attempts, failed ? 0 : -1)] : attempts;
    const others = attempts.filter(
      (attempt) => !shown.includes(attempt) && attempt.status !== 'passed' && attempt.status !== 'skipped',
    );
    let content =
      this.#streams(shown) + others.map((attempt) => this.#retry(attempt, failed ? 'rerun' : 'flaky')).join('');
    if (failed) {
      const { file, line, column } = test.location;
      const unexplained: JunitFailure = {
        element: 'failure',
        type: 'FAILURE',
        message: `${basename(file)}:${line}:${column} ${test.titlePath.at(-1)}`,
      };
      const text = this.#failureText(test);
      content += this.#failureElement(
        classify(shown.find(({ errors }) => errors.length > 0)?.errors[0]) ?? unexplained,
        text,
      );
    }
    return { time: timeOf(shown), content };
  }

  #failureText(test: FullTest): string {
    const { omitTags, configTags, rootDirs, attachmentsDir } = this.#settings;
    return failureText(test, {
      hideTag: (tag) => omitTags || configTags.includes(tag),
      pathOf: (name) => relative(rootDirs.get(test.package) ?? '', join(attachmentsDir, name)),
    });
  }

  #failureElement({ element, message, type }: JunitFailure, text: string): string {
    this.tally[element === 'error' ? 'errors' : 'failures']++;
    return this.#xml.element(element, { message, type }, this.#xml.text(text));
  }

  #retry(attempt: FullAttempt, kind: 'flaky' | 'rerun'): string {
    const xml = this.#xml;
    const [error] = attempt.errors;
    const failure = classify(error);
    const stack = xml.element(
      'stackTrace',
      {},
      xml.text(stripVTControlCharacters(error?.stack || error?.message || error?.value || '')),
    );
    const attributes = {
      message: failure?.message ?? '',
      type: failure?.type ?? 'FAILURE',
      time: attempt.durationMs / 1000,
    };
    return xml.element(
      kind + (failure?.element === 'error' ? 'Error' : 'Failure'),
      attributes,
      stack + this.#streams([attempt]),
    );
  }

  #streams(attempts: readonly FullAttempt[]): string {
    const { attachmentsDir, attachmentsFrom } = this.#settings;
    let out = '';
    let err = '';
    for (const attempt of attempts) {
      out += outputOf(attempt, 'stdout');
      err += outputOf(attempt, 'stderr');
      for (const { file, missing } of attempt.attachments.filter(({ inline }) => !inline)) {
        if (file) out += `\n[[ATTACHMENT|${relative(attachmentsFrom, join(attachmentsDir, file))}]]\n`;
        else if (missing) err += `\nWarning: attachment ${missing} is missing`;
      }
    }
    const xml = this.#xml;
    return (
      (out && xml.element('system-out', {}, xml.text(out))) + (err && xml.element('system-err', {}, xml.text(err)))
    );
  }
}
