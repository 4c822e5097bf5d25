// Drives the real state machine through seeded schedules of faults, in every mode, with no process and no clock.
// SIMULATION_SEED repeats one schedule, and SIMULATION_RUNS sets how many there are.

import { expect, test } from 'vitest';
import { step } from '../src/run/step.ts';
import { MODES, scenarioOf } from './simulation/scenario.ts';
import { World } from './simulation/world.ts';

const { SIMULATION_SEED, SIMULATION_RUNS = SIMULATION_SEED ? 1 : 10_000 } = process.env;
const SCHEDULES_PER_SCENARIO = 10;

function simulate(decide, runs, firstSeed = 0) {
  const seen = new Set();
  let scenario: ReturnType<typeof scenarioOf> | undefined;
  for (let seed = firstSeed; seed < firstSeed + runs; seed++) {
    if (!scenario || seed % SCHEDULES_PER_SCENARIO === 0)
      scenario = scenarioOf(Math.floor(seed / SCHEDULES_PER_SCENARIO));
    const world = new World(scenario, seed, decide);
    try {
      seen.add(`${scenario.mode.name}: ${world.run()}`);
      if (world.ranBesideSetup) seen.add(`${scenario.mode.name}: beside the setup`);
      if (world.cut.size > 0) seen.add(`${scenario.mode.name}: cut`);
    } catch (cause) {
      const faults = world.faults.join(', ') || 'no fault';
      throw new Error(`${cause.message} (${scenario.mode.name}; ${faults}). Repeat it with SIMULATION_SEED=${seed}.`, {
        cause,
      });
    }
  }
  return seen;
}

test('whatever goes wrong and whenever, the run ends, each test has one outcome, and only a whole run is green', () => {
  const seen = simulate(step, Number(SIMULATION_RUNS), Number(SIMULATION_SEED ?? 0));
  const all = Object.keys(MODES).flatMap((mode) =>
    ['passed', 'failed', 'incomplete', 'cut'].map((verdict) => `${mode}: ${verdict}`),
  );
  all.push('fixed plan: beside the setup', 'local queue: beside the setup');
  expect(seen.size).toBeGreaterThan(0);
  if (!SIMULATION_SEED) expect(all.filter((line) => !seen.has(line))).toEqual([]);
});

test('a step leaves the state that it was given as it was, and gives the same answer again', () => {
  const textOf = (value) =>
    JSON.stringify(value, (key, own) =>
      key === 'plan' || key === 'layout' ? undefined : own instanceof Map ? [...own] : own,
    );
  const checked = (state, event) => {
    const before = textOf(state);
    const [first, second] = [step(state, event), step(state, event)];
    expect(textOf(state) === before && textOf(first) === textOf(second)).toBe(true);
    return second;
  };
  simulate(checked, 100);
});

const withEvents = (change) => (state, event) => step(state, change(event) ?? event);
const withCommands = (change) => (state, event) => {
  const next = step(state, event);
  return { ...next, commands: next.commands.flatMap((command) => change(command) ?? command) };
};

test.each([
  [
    'locks are freed as work is handed back, while its tests still close',
    withCommands((command) => (command.type === 'hand-back' ? [{ ...command, type: 'unlock' }, command] : undefined)),
    'a lock is held twice',
  ],
  [
    'a result counts although the queue rejected it',
    withEvents((event) => (event.type === 'completed' ? { ...event, acceptance: 'accepted' } : undefined)),
    'ran twice',
  ],
  [
    'a crash is taken for an orderly end',
    withEvents((event) =>
      event.type === 'exited' ? { ...event, end: { kind: 'ended', status: 'passed' } } : undefined,
    ),
    /a sound suite does not pass|a calm run is/,
  ],
  [
    'a runner that waits for work is never woken',
    withCommands((command) => (command.type === 'set-timer' ? [] : undefined)),
    'the run never ends',
  ],
  [
    'a retry may start although other shards still run tests',
    (state, event) => {
      const next = step(state, event);
      if (event.type === 'wants-isolation')
        next.commands.push({ type: 'tell-process', task: event.task, command: { type: 'go-alone' } });
      return next;
    },
    'an isolated retry has company',
  ],
  [
    'a quarantined failure counts toward maxFailures',
    withEvents((event) =>
      event.type === 'planned' && event.plan
        ? { ...event, plan: { ...event.plan, quarantine: undefined, retryCutoff: undefined } }
        : undefined,
    ),
    'a sound suite does not pass',
  ],
  [
    'a retry is cut before any test has failed for good',
    withCommands((command) =>
      command.command?.type === 'rule-on-retry' ? { ...command, command: { ...command.command, cut: {} } } : undefined,
    ),
    'the retry cutoff has changed the verdict',
  ],
])('it catches a planted fault: %s', (_, planted, rule) => {
  expect(() => simulate(planted, 10_000)).toThrow(rule);
});
