// Tells a server on another machine from one that each job starts for itself.

import { hostname, networkInterfaces } from 'node:os';

/** The host that `url` names, without its port. Undefined if that is this machine, or if there is no valid URL. */
export function remoteHostOf(url: string | undefined): string | undefined {
  if (url === undefined || !URL.canParse(url)) return undefined;
  const host = new URL(url).hostname.replace(/^\[|\]$/g, '');
  if (['', 'localhost', '127.0.0.1', '::1', '0.0.0.0', hostname().toLowerCase()].includes(host)) return undefined;
  try {
    const addresses = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
    return addresses.some(({ address }) => address === host) ? undefined : host;
  } catch {
    // Some sandboxes do not let a process list its interfaces.
    return host;
  }
}
