import { Composer, Lexer, Parser, type CST, type Document, type ErrorCode, type Tags } from 'yaml';
import type { ConfigError } from '../../errors';
import { MAX_DEPTH } from '../../tree/values';
import { limitAt, parserProblem, problemAt } from './problems';

export const TOO_DEEP = `values are nested more than ${MAX_DEPTH} levels deep`;

/** When one of these is set, as it may be for other reasons, the `yaml` package prints all that it reads. */
const DEBUG_VARIABLES = ['LOG_TOKENS', 'LOG_STREAM'];

/** Besides the open collections, the parser's stack holds the document and a scalar. */
const DEEPEST_STACK = MAX_DEPTH + 3;

export interface Composed {
  document: Document.Parsed;
  /** Absent when the text has only comments. */
  token: CST.Document | undefined;
}

function withoutDebugOutput<Result>(action: () => Result): Result {
  const hidden = DEBUG_VARIABLES.filter((name) => process.env[name]).map((name) => [name, process.env[name]] as const);
  for (const [name] of hidden) Reflect.deleteProperty(process.env, name);
  try {
    return action();
  } finally {
    for (const [name, value] of hidden) process.env[name] = value;
  }
}

/** Feeds the parser one lexeme at a time, to stop at deep nesting before anything recurses over it. */
function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) yield token;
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

function composeOne(text: string): Composed {
  const composer = strictComposer(text);
  const documents: Document.Parsed[] = [];
  let first: CST.Document | undefined;
  for (const token of tokensOf(text)) {
    if (token.type === 'error') throw parserProblem(text, token.offset, 'UNEXPECTED_TOKEN', token.message);
    if (token.type === 'document' && first) {
      // A stray `---` at the end of a file holds nothing that could be lost.
      if (isBlank(token)) continue;
      throw problemAt(text, token.offset, 'a second document starts here, and a configuration file holds only one');
    }
    if (token.type === 'document') first = token;
    documents.push(...composer.next(token));
  }
  documents.push(...composer.end(true, text.length));
  const document = documents[0] as Document.Parsed;
  const [error] = document.errors;
  if (error) throw parserProblem(text, error.pos[0], error.code, error.message);
  return { document, token: first };
}

/** The one document in `text`, with its source tokens. Aliases, merge keys and repeated keys are not yet looked at. */
export function compose(text: string): Composed {
  return withoutDebugOutput(() => composeOne(text));
}
