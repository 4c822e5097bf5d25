// The limits of a manifest. They have a file of their own, so that a command can import them without loading the
// schema.

/** The manifest format that this release writes. It reads this format and all older ones. */
export const MANIFEST_FORMAT = 4;

/** The largest shard total that a manifest may state. A merge lists every missing shard, so the total needs a limit. */
export const MAX_SHARD_TOTAL = 100_000;
