// The types of the quarantine. `quarantine-schema.ts` declares and explains their fields.

import type { InferOutput } from 'valibot';
import type * as schema from './quarantine-schema.ts';

export type QuarantineEntry = InferOutput<typeof schema.entry>;
export type QuarantineCap = InferOutput<typeof schema.cap>;
export type Quarantine = InferOutput<typeof schema.quarantine>;
