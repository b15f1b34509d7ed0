// Runs the `yaml` package's parser within limits, and turns its errors into ones that quote nothing from the file.
import { Composer, Lexer, Parser, type CST, type Document, type ErrorCode, type Tags } from 'yaml';
import { ConfigError, syntaxError } from '../../errors';
import { MAX_DEPTH } from '../../tree/values';
import { positionFinder } from '../positions';
import { LexemeMeter } from './cost';

const QUOTE_IT = 'put the value in quotes';

/** The parser's own messages may quote the file, so they only choose among these. */
const REASON_BY_MESSAGE: [RegExp, string][] = [
  [/^Missing closing/, 'a quoted value is not closed. Add the closing quote, and indent any further lines of it'],
  [/^Flow seq.* end with/, 'a [ is not closed. Add the ], and indent the lines before it'],
  [/^Flow map.* end with/, 'a { is not closed. Add the }, and indent the lines before it'],
  [/^Missing , /, 'a comma or a colon is missing'],
  [/^Unexpected (?:,|empty item) in/, 'there is a comma too many'],
  [/^Comments must be/, 'a comment needs a space before its #'],
  [/^Missing space after :/, 'a colon needs a space after it'],
  [/^Implicit map keys need/, 'expected "key: value". Check for a missing colon, or a missing space after it'],
  [/^Missing directives-end/, 'a line that starts with % must be followed by a --- line'],
  [/^Block scalar header/, `text cannot follow | or > on the same line. Move it to the next line, or ${QUOTE_IT}`],
  [/^Unexpected \S+ at node end/, `text follows the end of a value. Check the indentation, or ${QUOTE_IT} as a whole`],
  [/^Unexpected block-seq-ind/, `a list cannot start on the line of its key. Move it to the next line, or ${QUOTE_IT}`],
];

const REASON_BY_CODE: Partial<Record<ErrorCode, string>> = {
  ALIAS_PROPS: 'an alias cannot have an anchor or a tag',
  BAD_ALIAS: `a name must follow * or &. If this is text, ${QUOTE_IT}`,
  BAD_DIRECTIVE: 'this % directive is not valid',
  BAD_DQ_ESCAPE: 'unknown escape in double quotes. Double the backslash, or use single quotes',
  BAD_INDENT: 'the indentation does not line up with the lines above',
  BAD_SCALAR_START: `a value cannot start with this character: ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `a key cannot start here. Check the indentation, or ${QUOTE_IT} if it holds a colon`,
  BLOCK_IN_FLOW: 'inside [ ] or { }, items need commas between them and no dashes',
  KEY_OVER_1024_CHARS: 'a key is longer than 1024 characters',
  MULTILINE_IMPLICIT_KEY: 'a key runs over several lines. Check for a missing colon, or a missing space after it',
  MULTIPLE_ANCHORS: 'a value can have only one anchor',
  MULTIPLE_TAGS: 'a value can have only one tag',
  TAB_AS_INDENT: 'YAML cannot be indented with a tab. Use spaces',
  TAG_RESOLVE_FAILED: `this tag is not valid. If the ! is text, ${QUOTE_IT}`,
};

/** What the line at fault may show about the real mistake. */
const HINTS: [RegExp, string][] = [
  [/^ *\t/, 'This line is indented with a tab: use spaces'],
  [/^ *[\u00a0\u2000-\u200b\u3000]|:\u00a0/, 'This line has a non-breaking or wide space: use ordinary spaces'],
  [/[‘’“”]/, 'This line has curly quotes: use straight ones'],
  [/^(?:<{7}|={7}|>{7})/, 'This looks like an unresolved merge conflict'],
  [/^```/, 'This is a Markdown fence: remove the lines with backticks'],
  [/^\s*(?:\/\/|\/\*|;)/, 'A YAML comment starts with #'],
  [/\{\{|\{%|<%/, 'This looks like a template: render it first, or put the value in quotes'],
];

/** Whether the first line that is not a comment is a `[section]` with more below it, or a `name=value`. */
export function looksLikeAssignments(text: string): boolean {
  const [first = '', second] = text.split('\n').filter((line) => /^\s*[^\s#;]/.test(line));
  return /^(?:export )?[\w.-]+ *=/.test(first.trim()) || (/^\[[^,:]+\]$/.test(first.trim()) && second !== undefined);
}

function hintAt(text: string, offset: number): string | undefined {
  if (looksLikeAssignments(text)) return 'This looks like INI, TOML or dotenv: rename the file, or set its format';
  const lineEnd = text.indexOf('\n', offset);
  const line = text.slice(text.slice(0, offset).lastIndexOf('\n') + 1, lineEnd < 0 ? undefined : lineEnd);
  return HINTS.find(([pattern]) => pattern.test(line))?.[1];
}

export function problemAt(text: string, offset: number, reason: string): ConfigError {
  const at = Math.max(0, Math.min(offset, text.trimEnd().length));
  const hint = reason === REASON_BY_CODE.TAB_AS_INDENT ? undefined : hintAt(text, at);
  return syntaxError(hint ? `${reason.split('. ')[0]}. ${hint}` : reason, positionFinder(text)(at));
}

function parserProblem(text: string, offset: number, code: ErrorCode, message: string): ConfigError {
  const reason = REASON_BY_MESSAGE.find(([pattern]) => pattern.test(message))?.[1] ?? REASON_BY_CODE[code];
  return problemAt(text, offset, reason ?? 'this is not valid YAML. Check the indentation, brackets and quotes');
}

export function limitAt(text: string, offset: number, reason: string): ConfigError {
  const { line, column } = positionFinder(text)(offset);
  return new ConfigError('LIMIT', `line ${line}, column ${column}: ${reason}`, { line, column });
}

export const TOO_DEEP = `values are nested more than ${MAX_DEPTH} levels deep`;

/** When one of these is set, as it may be for other reasons, the `yaml` package prints all that it reads. */
const DEBUG_VARIABLES = ['LOG_TOKENS', 'LOG_STREAM'];

/** Besides the open collections, the parser's stack holds the document and a scalar. */
const DEEPEST_STACK = MAX_DEPTH + 3;

/** Feeds the parser one lexeme at a time, to stop at deep nesting before anything recurses over it. */
function* tokensOf(text: string, meter: LexemeMeter): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(meter.pass(lexeme, parser.offset))) yield token;
    if (parser.stack.length > DEEPEST_STACK) throw limitAt(text, parser.offset - lexeme.length, TOO_DEEP);
  }
  yield* parser.end();
}

/** Timestamps, binary data and sets are left as the text and collections that they are written as. */
function plainDataTags(tags: Tags): Tags {
  return tags.filter((tag) => typeof tag !== 'string' && /:(?:map|seq|str|null|bool|int|float)$/.test(tag.tag));
}

/** A composer that stops at the first error and drops warnings, where the package would collect millions of both. */
function strictComposer(text: string): Composer {
  const composer = new Composer({
    keepSourceTokens: true,
    uniqueKeys: false,
    merge: false,
    resolveKnownTags: false,
    customTags: plainDataTags,
  });
  // A property, because webpack's minifier turns `throw (variable ??= …)` into code that does not parse.
  const first: { problem?: ConfigError } = {};
  const onError = (at: number | number[] | CST.Token, code: ErrorCode, message: string, isWarning?: boolean): void => {
    if (isWarning) return;
    const offset = typeof at === 'number' ? at : Array.isArray(at) ? (at[0] as number) : at.offset;
    throw (first.problem ??= parserProblem(text, offset, code, message));
  };
  return Object.assign(composer, { onError });
}

function isBlank({ start, value }: CST.Document): boolean {
  return !value && !start.some(({ type }) => type === 'anchor' || type === 'tag');
}

function composeOne(text: string): { document: Document.Parsed; token: CST.Document | undefined } {
  const composer = strictComposer(text);
  const meter = new LexemeMeter(text);
  const documents: Document.Parsed[] = [];
  let first: CST.Document | undefined;
  for (const token of tokensOf(text, meter)) {
    if (token.type === 'error') throw parserProblem(text, token.offset, 'UNEXPECTED_TOKEN', token.message);
    if (token.type === 'document' && first) {
      // A stray `---` at the end of a file holds nothing that could be lost.
      if (isBlank(token)) continue;
      throw problemAt(
        text,
        token.offset,
        'a second document starts here. Remove it, or pick one with the `document` option of a file store',
      );
    }
    if (token.type === 'document') first = token;
    documents.push(...composer.next(token));
  }
  documents.push(...composer.end(true, text.length));
  const document = documents[0] as Document.Parsed;
  const [error] = document.errors;
  if (error) throw parserProblem(text, error.pos[0], error.code, error.message);
  meter.restore(document);
  return { document, token: first };
}

/** The one document in `text`, and its token unless it has only comments. Aliases and repeated keys are not checked. */
export function compose(text: string): ReturnType<typeof composeOne> {
  const hidden = DEBUG_VARIABLES.filter((name) => process.env[name]).map((name) => [name, process.env[name]] as const);
  for (const [name] of hidden) Reflect.deleteProperty(process.env, name);
  try {
    return composeOne(text);
  } finally {
    for (const [name, value] of hidden) process.env[name] = value;
  }
}
