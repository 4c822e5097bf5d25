// What a file is, by its first bytes, since the type that a test gives an attachment may be wrong.

/** `media` has only pixels, sound or glyphs. `packed` hides its text in a form that we do not unpack. */
export type Kind = 'zip' | 'media' | 'packed' | 'plain';

const SIGNATURES: [Kind, RegExp][] = [
  ['zip', /^504b(?:0304|0506)/],
  // PNG, JPEG, GIF, WebP, WebM, MP4 and WOFF.
  ['media', /^(?:89504e47|ffd8ff|474946383[79]61|52494646.{8}57454250|1a45dfa3|000000..66747970|774f46(?:46|32)00)/],
  // PDF, gzip, bzip2, xz, Zstandard, 7z and RAR.
  ['packed', /^(?:255044462d|1f8b08|425a683.3141|fd377a585a|28b52ffd|377abcaf|526172211a)/],
];

export function kindOf(start: Buffer): Kind {
  const hex = start.toString('hex', 0, 12);
  return SIGNATURES.find(([, pattern]) => pattern.test(hex))?.[0] ?? 'plain';
}
