/** Whether `text` is `pattern`, in which one `*` may stand for any text. */
function fits(text: string, pattern: string): boolean {
  const star = pattern.indexOf('*');
  if (star === -1) return text === pattern;
  return text.startsWith(pattern.slice(0, star)) && text.slice(star).endsWith(pattern.slice(star + 1));
}

/** `file` without an ending that says what a file is for and not what is in it, as in `app.yaml.example`. */
export function withoutPurpose(file: string): string {
  return file.replace(/(?<=[^/\\])\.(?:example|sample|dist|template|tmpl|tpl|defaults?|local|in|bak|orig|old)$/i, '');
}

/** Gives a test of whether the path of `file` ends with a name, such as `.git/config` or `*.service`. */
export function nameTestFor(file: string): (name: string) => boolean {
  const parts = file
    .toLowerCase()
    .replace(/\.age$/, '')
    .split(/[/\\]/);
  return (name) =>
    name
      .toLowerCase()
      .split('/')
      .every((part, index, { length }) => fits(parts.at(index - length) ?? '', part));
}
