// HTML in which every value is text unless it is markup that we made.

export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Content = Markup | string | number | undefined | false | readonly Content[];

/** Control characters cannot be shown, apart from line ends and tabs. */
const UNSHOWABLE = /(?![\n\t])\p{Cc}/gu;

export const canShow = (text: string): boolean => text.search(UNSHOWABLE) < 0;

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === undefined || content === false) return '';
  return String(content)
    .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`)
    .replace(UNSHOWABLE, '');
}

/** The template's own line breaks and indentation become one line break, so they cost a large page next to nothing. */
const compacted = new WeakMap<TemplateStringsArray, string[]>();

export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  const own = compacted.get(parts) ?? parts.map((part) => part.replace(/\n\s+/g, '\n'));
  compacted.set(parts, own);
  return new Markup(own.reduce((text, part, index) => text + render(values[index - 1]) + part));
}
