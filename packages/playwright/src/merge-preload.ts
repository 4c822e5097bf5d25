// Loaded into `playwright merge-reports`, so that a wrapper config can pick the reporters that are left to it.

import { provideAdaptation } from './adapt-config.ts';
import { bundled, stopInheriting } from './bundled.ts';
import { PASS_VARIABLE } from './protocol.ts';

provideAdaptation(JSON.parse(process.env[PASS_VARIABLE] ?? '{}'));
delete process.env[PASS_VARIABLE];
stopInheriting(bundled('merge-preload'));
