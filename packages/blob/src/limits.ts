// How large and how deep a blob may be. Each limit lies far above real use; docs/reference/formats.md lists them.

const MB = 1024 ** 2;
const GB = 1024 ** 3;

export interface Limit {
  most: number;
  /** Names the limit in an error. */
  label: string;
}

export const LIMITS: Record<
  'entries' | 'zipBytes' | 'reportBytes' | 'manifestBytes' | 'lineBytes' | 'nesting' | 'hopelessNesting' | 'zipNesting',
  Limit
> = {
  entries: { most: 1_000_000, label: '1,000,000 entries in a zip' },
  zipBytes: { most: 256 * GB, label: '256 GB unpacked from one zip' },
  reportBytes: { most: 16 * GB, label: '16 GB of events in a blob' },
  manifestBytes: { most: 500 * MB, label: '500 MB for a manifest' },
  lineBytes: { most: 128 * MB, label: '128 MB for one line of events' },
  nesting: { most: 256, label: '256 levels of nesting' },
  /** Nesting this deep is refused instead of cut. No test can produce it, because Playwright cannot serialise it. */
  hopelessNesting: { most: 10_000, label: '10,000 levels of nesting in a value' },
  zipNesting: { most: 3, label: '3 levels of zips inside zips' },
};

/** The blob cannot be used. The message completes the sentence "<file> cannot be read: …". */
export class UnreadableBlob extends Error {
  override readonly name: string = 'UnreadableBlob';
}

export function checkLimit(limit: Limit, value: number): void {
  if (value > limit.most) throw new UnreadableBlob(`it exceeds the limit of ${limit.label}`);
}
