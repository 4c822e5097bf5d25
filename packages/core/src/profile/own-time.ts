// Divides the time of one attempt among its steps, so that each millisecond belongs to exactly one.

import { at, maxOf, sumOf } from '../collections.ts';
import type { Location } from '../records/playwright-types.ts';

export interface TimedStep {
  title: string;
  subtitle?: string;
  category: string;
  startTime: number;
  /** -1 if the step never ended. */
  duration: number;
  location?: Location;
  steps?: TimedStep[];
}

/** A step with its times counted from the start of its attempt. */
export interface Timed {
  step: TimedStep;
  parent?: Timed;
  /** Its place in the list of the attempt's steps. */
  index: number;
  fromMs: number;
  toMs: number;
  isSleep: boolean;
  /** The step's self time: its duration without that of its children, and of concurrent steps that began later. */
  ownMs: number;
}

export interface Divided {
  /** The whole attempt, with the hooks and worker fixtures that Playwright leaves out of its duration. */
  ms: number;
  /** The time in which no step was open. */
  ownMs: number;
  /** Each step comes after its parent. */
  steps: Timed[];
}

const SLEEP = /^(?:Wait for timeout|(?:page|frame)\.waitForTimeout)/;
/** A worker's first test loads code before its first step, for at most about this long. */
const MOST_MS_BEFORE_FIRST_STEP = 2000;

/**
 * Returns an attempt's length, with the hooks that its duration leaves out. A test may fake the clock that dates its
 * steps, so the length is capped at about the duration plus the outermost hooks. An attempt that was cut off has no
 * duration, and is capped by the sum of its steps.
 */
function lengthOf(startedAt: number, durationMs: number, steps: readonly TimedStep[]): number {
  const endMs = maxOf(steps, ({ startTime, duration }) => startTime + Math.max(0, duration) - startedAt);
  const outside = durationMs > 0 ? steps.filter(({ category }) => category === 'hook') : steps;
  const outsideMs = sumOf(outside, ({ duration }) => Math.max(0, duration));
  return Math.round(Math.max(0, durationMs, Math.min(endMs, durationMs + outsideMs + MOST_MS_BEFORE_FIRST_STEP)));
}

/** A step that never ended lasts as long as its parent. */
function flatten(steps: readonly TimedStep[], startedAt: number, ms: number, all: Timed[], parent?: Timed): void {
  for (const step of steps) {
    const fromMs = Math.min(ms, Math.max(parent?.fromMs ?? 0, Math.round(step.startTime - startedAt)));
    const toMs = step.duration < 0 ? (parent?.toMs ?? ms) : Math.min(ms, fromMs + Math.round(step.duration));
    const isSleep = step.category === 'pw:api' && SLEEP.test(step.title);
    const timed = { step, parent, index: all.length, fromMs, toMs, isSleep, ownMs: 0 };
    all.push(timed);
    if (step.steps) flatten(step.steps, startedAt, ms, all, timed);
  }
}

/**
 * Of the steps that are open at one time, the one that began last gets that time. A sleep gives way to every step
 * beside it, so that it costs only what removing it would save.
 */
export function divideAttempt(startedAt: number, durationMs: number, tree: readonly TimedStep[]): Divided {
  const divided: Divided = { ms: lengthOf(startedAt, durationMs, tree), ownMs: 0, steps: [] };
  flatten(tree, startedAt, divided.ms, divided.steps);
  const open: Timed[] = [];
  let nowMs = 0;
  const advance = (untilMs: number): void => {
    while (nowMs < untilMs) {
      const last = open[open.length - 1];
      const toMs = Math.min(untilMs, last?.toMs ?? untilMs);
      if (toMs <= nowMs) open.pop();
      else (last ?? divided).ownMs += toMs - nowMs;
      nowMs = Math.max(nowMs, toMs);
    }
  };
  const isInOrder = divided.steps.every(({ fromMs }, index, all) => index === 0 || at(all, index - 1).fromMs <= fromMs);
  for (const timed of isInOrder ? divided.steps : divided.steps.toSorted((a, b) => a.fromMs - b.fromMs)) {
    advance(timed.fromMs);
    if (timed.isSleep) open.splice(timed.parent ? open.lastIndexOf(timed.parent) + 1 : 0, 0, timed);
    else open.push(timed);
  }
  advance(divided.ms);
  return divided;
}
