import { fileURLToPath } from 'node:url';

/** Where the login project leaves its cookies for the others. */
export const SESSION_FILE = fileURLToPath(new URL('../../../.shardwright/example-session.json', import.meta.url));
