// Environment variables as data.

export type Environment = Record<string, string | undefined>;

/** A variable without a text value is removed. JSON has no undefined, so that may arrive as null. */
export function applyEnv(env: Environment = {}): void {
  for (const [name, value] of Object.entries(env)) {
    if (typeof value === 'string') process.env[name] = value;
    else delete process.env[name];
  }
}
