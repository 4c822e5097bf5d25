// The quarantine as a manifest carries it. `quarantine.ts` derives the types from this.

import * as v from 'valibot';

const text = v.string();

export const entry = v.object({
  file: text,
  /** The test's groups and its title, joined by ` › `. */
  title: text,
  /** Without it, the entry holds in every project. */
  project: v.optional(text),
  /** Text that every error of the failure must contain. */
  error: text,
  /** Set by `quarantine add`, unless it was given the text. The entry then mutes only a failure with this `exact` signature. */
  signature: v.optional(text),
  /** Set by `quarantine add` for a timeout: where the test was. A timeout elsewhere is not muted. */
  timesOut: v.optional(text),
  /** Set by `quarantine add` for a screenshot. A much larger difference is not muted. */
  differentPixels: v.optional(v.number()),
  /** Set only in a blob, for an entry in which a secret is masked: its key from before that. */
  key: v.optional(text),
  reason: text,
  owner: v.optional(text),
  /** The last day on which the entry holds, in UTC, as `2027-01-31`. */
  until: text,
});

/** A number of tests, or a share of the suite such as `5%`. */
export const cap = v.union([
  v.number(),
  v.custom<`${number}%`>((value) => typeof value === 'string' && /^[\d.]+%$/.test(value)),
]);

export const quarantine = v.object({
  entries: v.pipe(v.array(entry), v.readonly()),
  /** In UTC, as `2027-01-31`. */
  today: text,
  cap: v.optional(cap),
});
