// The work that a merge hands to its threads.

import { type Settled, settle } from '@shardwright/core/errors';
import type { ReadResult, ReadTask } from './read/read-source.ts';
import type { RenderResult, RenderTask } from './write/render.ts';

export interface Tasks {
  readSource: [ReadTask, ReadResult];
  render: [RenderTask, RenderResult];
}

export type Call = { [Name in keyof Tasks]: { name: Name; task: Tasks[Name][0] } }[keyof Tasks];

export default function perform({ name, task }: Call): Promise<Settled<unknown>> {
  return settle<unknown>(async () => {
    if (name === 'readSource') return (await import('./read/read-source.ts')).readSource(task);
    return (await import('./write/render.ts')).render(task);
  });
}
