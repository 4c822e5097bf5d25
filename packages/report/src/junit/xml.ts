// XML that is well-formed whatever text goes in.

import { stripVTControlCharacters } from 'node:util';

export type Attributes = Record<string, string | number | undefined>;

/** Controls, which XML forbids or discourages, and the two non-characters. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to find
const FORBIDDEN = /[\u0000-\u0008\u000b\u000c\u000e-\u001f\u007f-\u0084\u0086-\u009f\ufffe\uffff]/g;
const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '"': '&quot;',
  "'": '&apos;',
  '<': '&lt;',
  '>': '&gt;',
  '\n': '&#10;',
  '\r': '&#13;',
  '\t': '&#9;',
};

/** Lone surrogates need no care here: encoding to UTF-8 turns each into U+FFFD. */
export class Xml {
  readonly #stripAnsi: boolean;

  constructor(stripAnsi: boolean) {
    this.#stripAnsi = stripAnsi;
  }

  open(name: string, attributes: Attributes = {}): string {
    let tag = `<${name}`;
    for (const [key, value] of Object.entries(attributes)) {
      if (value === undefined) continue;
      tag += ` ${key}="${typeof value === 'number' ? value : this.#clean(value).replace(/[&"'<>\n\r\t]/g, (char) => ENTITIES[char] ?? char)}"`;
    }
    return `${tag}>\n`;
  }

  element(name: string, attributes?: Attributes, content = ''): string {
    return `${this.open(name, attributes)}${content}</${name}>\n`;
  }

  /** Wraps text in CDATA. It is cleaned first, because dropping a character can bring `]]` and `>` together. */
  text(text: string): string {
    return text ? `<![CDATA[${this.#clean(text).replaceAll(']]>', ']]]]><![CDATA[>')}]]>\n` : '';
  }

  #clean(text: string): string {
    return (this.#stripAnsi ? stripVTControlCharacters(text) : text).replace(FORBIDDEN, '');
  }
}
