// The size of a seeded sweep. `npm test` runs its first quarter, and `npm run test:full` all of it.

import { inject } from 'vitest';

export const sweep = (runs) => (inject('isQuick') ? Math.ceil(runs / 4) : runs);
