// The boards app over HTTP: its page, signing in, and its API.

import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { type Body, routesOf, text } from './routes.ts';
import { HttpError, Store } from './store.ts';

/** It is a demo: any name signs in with this password. */
const PASSWORD = process.env.EXAMPLE_PASSWORD ?? 'demo';
const ASSETS: Record<string, string> = { '/app.js': 'text/javascript', '/style.css': 'text/css' };

async function bodyOf(request: IncomingMessage): Promise<Body> {
  try {
    return JSON.parse((await readText(request)) || '{}') ?? {};
  } catch {
    throw new HttpError(400, 'The body is not JSON');
  }
}

export function createApp(): Server {
  const routes = routesOf(new Store());
  const sessions = new Map<string, string>();

  async function api(request: IncomingMessage, response: ServerResponse, path: string): Promise<unknown> {
    const body = await bodyOf(request);
    if (path === '/api/health') return { ok: true };
    if (path === '/api/sessions' && request.method === 'POST') {
      if (body.password !== PASSWORD) throw new HttpError(401, 'Wrong password');
      const token = randomUUID();
      sessions.set(token, text(body, 'user'));
      response.setHeader('set-cookie', `session=${token}; Path=/; HttpOnly; SameSite=Strict`);
      return { token };
    }
    const token =
      /^Bearer (.+)/.exec(request.headers.authorization ?? '') ?? /session=([\w-]+)/.exec(request.headers.cookie ?? '');
    const user = sessions.get(token?.[1] ?? '');
    if (!user) throw new HttpError(401, 'Sign in first');
    const segments = path.split('/');
    const route =
      routes[`${request.method} ${segments.map((segment, index) => (index === 3 ? ':id' : segment)).join('/')}`];
    if (!route) throw new HttpError(404, 'No such route');
    return route({ user, id: segments[3] ?? '', body });
  }

  return createServer(async (request, response) => {
    const [path = '/'] = (request.url ?? '/').split('?');
    if (!path.startsWith('/api/')) {
      const file = new URL(`../public${ASSETS[path] ? path : '/index.html'}`, import.meta.url);
      response
        .writeHead(200, { 'content-type': `${ASSETS[path] ?? 'text/html'}; charset=utf-8` })
        .end(readFileSync(file));
      return;
    }
    const send = (status: number, value: unknown): void =>
      void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));
    try {
      const value = await api(request, response, path);
      send(value === undefined ? 204 : request.method === 'POST' ? 201 : 200, value);
    } catch (error) {
      send(error instanceof HttpError ? error.status : 500, { error: (error as Error).message });
    }
  });
}
