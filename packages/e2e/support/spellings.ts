// Searches all that a run has left for a secret, in every spelling and inside every zip.

import { unzipSync } from 'fflate';

export function spellings(secret) {
  const form = new URLSearchParams({ a: secret }).toString().slice(2);
  const html = secret
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('"', '&quot;');
  const json = JSON.stringify(secret).slice(1, -1);
  return [
    secret,
    json,
    JSON.stringify(json).slice(1, -1),
    html,
    html.replaceAll("'", '&#39;'),
    encodeURIComponent(secret),
    form,
  ];
}

/** The places in which the secret shows. Runs of base64 are decoded and searched too, as the HTML report's data is. */
export function leaksIn(bytes, secret, place = '', depth = 0) {
  const buffer = Buffer.from(bytes);
  if (buffer.subarray(0, 4).equals(Buffer.from('PK\x03\x04')))
    return Object.entries(unzipSync(buffer)).flatMap(([name, inner]) =>
      leaksIn(inner, secret, `${place}/${name}`, depth),
    );
  if (spellings(secret).some((spelling) => buffer.includes(spelling))) return [place];
  const runs = depth < 3 ? (buffer.toString('latin1').match(/[A-Za-z\d+/]{12,}/g) ?? []) : [];
  return [...new Set(runs)].flatMap((run) =>
    leaksIn(Buffer.from(run, 'base64'), secret, `${place} (base64)`, depth + 1),
  );
}
