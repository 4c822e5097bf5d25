import { toWord } from '@shardwright/playwright/flags';
import { expect, test } from 'vitest';
import { parseCommandLine } from '../src/arguments/parse.ts';
import { command as history } from '../src/commands/history.ts';
import { command as merge } from '../src/commands/merge-reports.ts';
import { command } from '../src/commands/test.ts';

test('Playwright’s flags pass through as they were meant, wherever ours stand', () => {
  const words = '--project a b --shard 1/2 007 -gfoo --project=c d.spec -x --grep-invert -slow -u -- --shards 3';
  const { options, flags, filters, rest } = parseCommandLine(command, words.split(' '));
  expect(flags.map(toWord).join(' ')).toBe(
    '--project=a --project=b --grep=foo --project=c -x --grep-invert=-slow --update-snapshots',
  );
  expect([options, filters, rest]).toEqual([{ shard: '1/2' }, ['007', 'd.spec'], ['--', '--shards', '3']]);
});

test.each(['007', '1e3', '-x1', '"quoted"', 'a=b', 'true', 'two\nlines', ''])('the value %j stays text', (value) => {
  for (const words of [['--run-id', value], [`--run-id=${value}`]])
    expect(parseCommandLine(command, words).options).toEqual({ 'run-id': value });
});

test('the last value wins, lists add up, and a switch takes no value', () => {
  const words = '-cone -c two --reporter a --reporter b,c --exit-zero false --exit-zero'.split(' ');
  expect(parseCommandLine(merge, words)).toMatchObject({
    options: { config: 'two', reporter: ['a', 'b,c'], 'exit-zero': true },
    filters: ['false'],
  });
  expect(() => parseCommandLine(merge, ['--exit-zero=no'])).toThrow('--exit-zero takes no value');
  expect(parseCommandLine(history, '--project a b --top 2 --project c'.split(' ')).options.project).toEqual([
    'a',
    'b',
    'c',
  ]);
});
