// A loopback server that keeps its own count of what clients do at once.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/**
 * `/work/NAME?ms=N` takes that long, and counts under its name. With `&gather=N`, the first requests wait
 * until N are in flight, so that a limit is seen to be reached without any reliance on timing.
 * `/lock/NAME` and `/unlock/NAME` hold a name, and a second holder gets 409. `/unique/NAME` gets 409 the second time.
 */
export async function countingServer() {
  const state = { most: {}, total: {}, conflicts: [], aborted: 0 };
  const [inFlight, held, gathering] = [{}, new Set(), {}];
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://server');
    const [, action, name] = pathname.split('/');
    response.setHeader('content-type', 'application/json');
    if (action === 'work') {
      inFlight[name] = (inFlight[name] ?? 0) + 1;
      state.most[name] = Math.max(state.most[name] ?? 0, inFlight[name]);
      state.total[name] = (state.total[name] ?? 0) + 1;
      response.on('close', () => !response.writableEnded && state.aborted++);
      gathering[name] ??= [];
      if (state.most[name] < Number(searchParams.get('gather')))
        await new Promise((resolve) => gathering[name].push(resolve));
      for (const resume of gathering[name].splice(0)) resume();
      await new Promise((resolve) => setTimeout(resolve, Number(searchParams.get('ms'))).unref());
      inFlight[name]--;
    } else if (action === 'unlock') held.delete(name);
    else if (held.has(name)) {
      state.conflicts.push(name);
      response.statusCode = 409;
    } else if (name) held.add(name);
    response.end(JSON.stringify({ name }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(state, { url: `http://127.0.0.1:${server.address().port}` });
}
