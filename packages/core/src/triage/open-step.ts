// Where a test was when its time ran out. The error of a timeout does not say, and the steps do.

import { textOf } from '../playwright-messages.ts';
import type { Location, TestError } from '../records/playwright-types.ts';
import type { OpenStep } from '../records/results.ts';

/** A step as a blob has it, or as Playwright gives it to a reporter. */
export interface StepLike {
  title: string;
  subtitle?: string;
  category: string;
  /** -1 if the step never ended. */
  duration: number;
  location?: Location;
  error?: TestError;
  steps?: readonly StepLike[];
}

const MOST_TITLE_CHARS = 200;
const TIMEOUT = /^(?:Test timeout of|"\w+" hook timeout of|Fixture ".*" timeout of|Tearing down ".*" exceeded)/;

/** True for the error with which Playwright ends a test, a hook or a fixture whose time has run out. */
export const isTimeout = (text: string): boolean => TIMEOUT.test(text);

const wasCutOff = ({ duration, error }: StepLike): boolean =>
  duration < 0 || (error !== undefined && /timeout of \d+ms exceeded|has been closed|Test ended/.test(textOf(error)));

/** The steps that were cut off, from the outermost to the innermost. */
function openChain(steps: readonly StepLike[]): StepLike[] {
  const open = steps.find(wasCutOff);
  return open ? [open, ...openChain(open.steps ?? [])] : [];
}

const titleOf = (steps: readonly StepLike[]): string =>
  steps
    .map(({ title, subtitle }) => (subtitle ? `${title} ${subtitle}` : title))
    .join(' › ')
    .slice(0, MOST_TITLE_CHARS);

/** Returns the step in which the test ran out of time, or undefined if the errors are not those of a timeout. */
export function openStepOf(errors: readonly TestError[], steps: readonly StepLike[]): OpenStep | undefined {
  if (!errors.some((error) => isTimeout(textOf(error)))) return undefined;
  const chain = openChain(steps);
  const own = chain.filter(({ category }) => category === 'test.step');
  if (own.length > 0) return { relation: 'in', title: titleOf(own), location: own.at(-1)?.location };
  const call = chain.find(({ category }) => category === 'pw:api' || category === 'expect');
  if (call) return { relation: 'in', title: titleOf([call]), location: call.location };
  // The test waits for something of its own, between two steps.
  const last = chain.length === 0 ? steps.findLast(({ category }) => category !== 'hook') : undefined;
  return last ? { relation: 'after', title: titleOf([last]) } : { relation: 'outside', title: 'any step' };
}

/** For example `in read the mail`. The quarantine and the history store this text. */
export const formatOpenStep = ({ relation, title }: OpenStep): string => `${relation} ${title}`;
