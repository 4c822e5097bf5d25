// The bounds of a manifest, apart from its schema so that a command can know them without loading that.

/** The newest format that is read, and the one that is written. */
export const MANIFEST_FORMAT = 4;

/** Bounds the work of listing missing shards. */
export const MAX_SHARD_TOTAL = 100_000;
