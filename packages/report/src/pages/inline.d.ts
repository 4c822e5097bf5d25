// The build turns an `inline:` import into the text of a stylesheet, or of a bundled script. See
// configs/inline-text.mjs.

declare module 'inline:*' {
  const text: string;
  export default text;
}
