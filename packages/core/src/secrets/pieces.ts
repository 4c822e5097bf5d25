// The texts by which a secret is found: the value itself, and those of its lines that are secret alone.

/** A shorter value turns up by chance in other text, where its mask would give it away. */
export const LEAST_SECRET_CHARS = 6;
/** A longer text is found by its parts, because a regular expression has a limit on its size. */
const MOST_PATTERN_CHARS = 200;
/** A line of JSON, YAML or an env file. */
const FIELD = /^(?:export |- )?["']?([\w.-]+)["']?(?::\s|\s?=(?![=\s]*$)|(?<=["']):)\s*(["']?)(.*?)\2,?$/;
const SECRET_NAME = /pass|pw|pin|secret|token|key|auth|credential|cookie|session/i;
/** Fields that only describe a secret, and whose values many files share. */
const HARMLESS_NAME = /(?:^|[_.-])(?:type|kind|version|ur[il]|domain|host|port|region|scheme|alg|algorithm)$/i;
const HARMLESS_VALUE = /^(?:true|false|null|\d{0,3}|[[\]{}]+)$/;
/** A run of letters and digits that no person would have chosen as a word or a number. */
const RANDOM_RUN = /(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{8}/i;
const URL_WITH_PASSWORD = /:\/\/[^/\s]*:[^/\s]+@/;

function cut(text: string): string[] {
  const chars = [...text];
  const count = Math.ceil(chars.length / MOST_PATTERN_CHARS);
  const size = Math.ceil(chars.length / count);
  return Array.from({ length: count }, (_, index) => chars.slice(index * size, (index + 1) * size).join(''));
}

/**
 * Returns the parts of one line of a secret that must be masked even on their own. That is the value of a `name: value`
 * line if it is surely secret, nothing if the line is harmless, and otherwise the whole line.
 */
function secretsIn(line: string): string[] {
  const [, name, , value] = FIELD.exec(line) ?? [];
  if (name === undefined || value === undefined)
    return /^-----[A-Z\d ]+-----$|^[^\p{L}\p{N}]*$|^[\w"-]+:$/u.test(line) ? [] : [line];
  if (RANDOM_RUN.test(value) || URL_WITH_PASSWORD.test(value)) return [value];
  if (HARMLESS_NAME.test(name) || HARMLESS_VALUE.test(value)) return [];
  return SECRET_NAME.test(name) && value.length >= LEAST_SECRET_CHARS ? [value] : [line];
}

/** A diff or a log may show the lines of a value apart, so each also counts by itself. */
export function piecesOf(value: string): string[] {
  const lines = value.split(/\r?\n/).map((line) => line.trim());
  if (lines.length === 1) return cut(value);
  // The lines of a key in PEM hold all that is secret in it.
  const isCoveredByLines = value.length > MOST_PATTERN_CHARS && !lines.some((line) => FIELD.test(line));
  return [...(isCoveredByLines ? [] : cut(value)), ...lines.flatMap(secretsIn).flatMap(cut)];
}
