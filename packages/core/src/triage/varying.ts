// The parts of an error's text that differ from run to run while its cause stays the same.

/** Each pattern matches only the part that varies. The order matters: a time must go before its digits can. */
const VARYING: [name: string, RegExp][] = [
  [
    'path',
    /(?:(?<![\w.])(?:\/private)?\/(?:var\/folders|(?:var\/)?tmp)\/|\b[a-z]:\\[^\n'"]{0,200}?\\Temp\\)[^\s'"`),]+/gi,
  ],
  ['time', /\b\d{4}-\d\d-\d\d(?:[T ]\d\d[:-]\d\d(?:[:-]\d\d(?:[.-]\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?/g],
  ['time', /\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? (?:\d\d? \w{3}|\w{3} \d\d?) \d{4}|\b\d\d?[/.]\d\d?[/.]\d{4}\b/g],
  ['time', /(?<![\d.:])\d\d?:\d\d:\d\d(?:\.\d+)?(?:\s?[AP]M)?/g],
  ['port', /(?<=(?:localhost|\d\.\d{1,3}\.\d{1,3}\.\d{1,3}|::1?\]?|\/\/[\w.-]{1,253}):|\bport:? )\d{2,5}\b/gi],
  ['id', /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b/gi],
  ['duration', /(?<![\w.-])\d+(?:\.\d+)?\s?(?:ms|s|milliseconds|seconds?)\b/g],
  ['count', /\b\d+ pixels \(ratio [\d.]+/g],
  // Hashes, and random tokens in which digits and letters take turns. A word with one number in it, such as `address12`, stays.
  [
    'id',
    /(?<![a-z\d])(?:0x[\da-f]{6,}|(?=[a-f]*\d)(?=\d*[a-f])[\da-f]{8,}|(?=[a-z\d]{8})[a-z]*(?:\d+[a-z]+){2}[a-z\d]*|t(?=[a-z]*\d)[a-z\d]{19,21})(?![a-z\d])/gi,
  ],
  // A number in a path or a query is an id, except where it may be a status code.
  [
    'id',
    /(?<=\b(?:p?id|\w+_id)["']?[=: ]{1,2}["']?|[a-z]Id["']?[=: ]{1,2}["']?|\w #|(?:[?&][\w-]{1,40}=|\w\/)(?![45]\d\d\b))\d+\b(?!\.\d)/g,
  ],
  // A long number is an id, unless it is an amount or the whole of a compared value. Ten digits or more are a time.
  ['id', /(?<![\d.])(?:\d{10,}|(?<!(?:Expected|Received)[a-z ]{0,12}: [<>= -]{0,4}|[$€£¥₹] ?)\d{6,})\b/g],
];

/** `text` with a placeholder, such as `<port>`, for each part that varies. */
export function withoutVarying(text: string): string {
  return VARYING.reduce((result, [name, pattern]) => result.replace(pattern, `<${name}>`), text);
}

/** The pieces of `text` between the parts that vary. */
export function stablePieces(text: string): string[] {
  return VARYING.reduce((result, [, pattern]) => result.replace(pattern, '\0'), text).split('\0');
}
