// Loaded into `playwright merge-reports`, so that a wrapper config can pick the reporters that are left to it.

import { provideAdaptation } from './adapt-config.ts';
import { bundled, stopInheriting } from './bundled.ts';
import { SETTINGS_VARIABLE } from './protocol.ts';

provideAdaptation(JSON.parse(process.env[SETTINGS_VARIABLE] ?? '{}'));
delete process.env[SETTINGS_VARIABLE];
stopInheriting(bundled('merge-preload'));
