import { fileURLToPath } from 'node:url';

/** As on a real staging server, there is a fixed pool. Each worker takes the one with its partition's index. */
export const ACCOUNTS = Array.from({ length: 200 }, (_, index) => ({
  user: `tester-${index}`,
  password: process.env.EXAMPLE_PASSWORD,
}));

/** Where the login project leaves the cookies of the demo account, which tests may only read with. */
export const SESSION_FILE = fileURLToPath(new URL('../../../.shardwright/example-session.json', import.meta.url));
