// Serves the boards app on the loopback port in PORT.

import { createApp } from './server.ts';

createApp().listen(Number(process.env.PORT ?? 4280), '127.0.0.1');
