// A trace lists the fields of a query or a form one by one, which cuts up a secret that was sent with a bare `&` or `=`.

import type { Mask } from '@shardwright/core/secrets/mask';

interface Field {
  name: string;
  value: string;
}

interface TraceEvent {
  snapshot?: { request?: { queryString?: Field[]; postData?: { params?: Field[] } } };
}

/** Takes an event whose texts are masked already, and masks the secrets that lie across its request's fields. */
export function withoutCutSecrets<Event extends TraceEvent>(mask: Mask, event: Event): Event {
  const { queryString, postData } = event.snapshot?.request ?? {};
  for (const fields of [queryString ?? [], postData?.params ?? []]) {
    const joined = fields.map(({ name, value }) => (value ? `${name}=${value}` : name)).join('&');
    if (mask.isIn(joined)) fields.splice(0, fields.length, ...mask.text(joined).split('&').map(fieldOf));
  }
  return event;
}

function fieldOf(text: string): Field {
  const [name = '', ...value] = text.split('=');
  return { name, value: value.join('=') };
}
