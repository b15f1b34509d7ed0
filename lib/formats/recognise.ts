// Tells JSON, YAML and INI apart in a file whose name does not. Whatever is in doubt is JSON, the strictest of them.

/** `[name]` or `[name "sub"]`, and not a JSON array, broken or whole. */
const SECTION = /^\[ *(?!(?:true|false|null|[\d.eE+-]+) *\])[^\s"'[\]{},][^[\]{},]*\]\s*(?:[#;]|$)/;
const YAML_START = /^(?:%YAML |%TAG |---(?:\s|$)|-(?: |$))/;
/** The first separator decides. A name may have spaces, but not those of a JavaScript or shell declaration. */
const ENTRY =
  /^(?!(?:export|const|let|var) )[\p{L}\d_@$.-][^\s"'=:{}[\],]*(?: [^\s"'=:{}[\],]+){0,8}(?:\[\])?\s*([=:])/u;
/** npm's names hold a colon, as in `@scope:registry=…`. */
const NAME_WITH_COLON = /^[^\s=:"']+:[\w.-]+ *=/;
/** The value opens a JavaScript object or array, which INI would read as text. */
const OPENS_CODE = /^[^=]*=\s*(?:[{[]$|\{.*\};$)|^module\.exports\b/;
/** npm's `//host/:name=…`, which JSON would take for a comment. */
const REGISTRY_ENTRY = /^\/\/[^\s=]+\/:[\w-]+ *=/;
/** A key in single quotes, or a path. */
const UNUSUAL_YAML_KEY = /^(?:'[^']*'|[/~][\w./-]*\w):(?: |$)(?!.*,$)/;
/** A line that INI takes for a flag, and that decides nothing. */
const BARE_NAME = /^[\w.-]+$/;

const LONGEST_START = 500;

function formatOfLine(line: string): string | undefined {
  if (SECTION.test(line) || REGISTRY_ENTRY.test(line)) return 'ini';
  if (YAML_START.test(line) || UNUSUAL_YAML_KEY.test(line)) return 'yaml';
  const separator = ENTRY.exec(line)?.[1];
  if (separator === ':' && !NAME_WITH_COLON.test(line)) return 'yaml';
  if (separator && !OPENS_CODE.test(line)) return 'ini';
  return BARE_NAME.test(line) ? undefined : 'json';
}

/** The name of the format of `text`, by its first line that is not a comment. */
export function recognisedFormat(text: string): string {
  let ofComments: string | undefined;
  let hasBareName = false;
  for (const [written] of text.matchAll(/\S[^\r\n]*/g)) {
    const line = written.slice(0, LONGEST_START).trimEnd();
    if (line.startsWith(';')) ofComments = 'ini';
    else if (line.startsWith('#')) ofComments ??= /^#\s*[a-z][\w.-]*(?:: |:$)/.test(line) ? 'yaml' : undefined;
    else {
      const name = formatOfLine(line);
      if (name) return name;
      hasBareName = true;
    }
  }
  return hasBareName || !/\S/.test(text) ? 'json' : (ofComments ?? 'ini');
}

/** What shows the format of text that has come to start with `{}` or a quoted key. */
const FIRST_LINES: Partial<Record<string, string>> = { yaml: '---' };

/** `after`, in a form that is recognised as `before` was. Undefined if there is none. */
export function keptRecognisable(before: string, after: string): string | undefined {
  const name = recognisedFormat(before);
  if (recognisedFormat(after) === name || !/\S/.test(after)) return after;
  const mark = FIRST_LINES[name];
  const marked = mark ? mark + (/\r\n?|\n/.exec(before)?.[0] ?? '\n') + after : after;
  const holdsNothing = !/^[ \t]*[^\s#;]/m.test(after);
  return recognisedFormat(marked) === name || holdsNothing ? marked : undefined;
}
