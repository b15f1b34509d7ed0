// Reading a file of any format and envelope: its values with a key, or what shows without one.
import type { Document, Envelope, SealedFile } from '../../../types/document';
import type { Place, Store } from '../../../types/store';
import type { Inspection, InspectOptions, ReadOptions } from '../../../types/tools';
import type { Path } from '../../../types/tree';
import { readExistingSync } from '../../disk/read';
import { fetchKeys, openDocument } from '../../documents/open';
import { withFile } from '../../errors';
import { groupBy } from '../../formats/lines';
import { positionFinder } from '../../formats/positions';
import { isAge } from '../../secure/age/crypt';
import { inline } from '../../secure/inline';
import { schemeOf } from '../../secure/inline/marks';
import { secureOptions } from '../../secure/options';
import { Memory } from '../../stores/memory';
import { isEqual } from '../../tree/equal';
import { joinKey } from '../../tree/path';
import { clone, isObject } from '../../tree/values';
import { formatOf } from '../format-of';
import { parseCrumb } from './crumb';
import { exposedPaths } from './exposed';
import { envelopeOf, openSealed, sealedFiles } from './files';

type Content = Pick<Document, 'tree' | 'textual' | 'isSecret' | 'locate' | 'textAt' | 'copiesOf' | 'variableScope'>;

/** What a file held when it was read. */
class ReadOnce extends Memory {
  readonly expands = true;
  readonly #content: Content;

  constructor(
    readonly file: string,
    content: Content,
  ) {
    super();
    this.#content = content;
    this.store = withFile(file, () => clone(content.tree));
    this.readOnly = true;
  }

  get variableScope(): Document['variableScope'] {
    return this.#content.variableScope;
  }

  get expandsAlone(): boolean {
    return this.variableScope?.expands === true;
  }

  origin(path: Path): Place {
    return { file: this.file, ...this.#content.locate(path) };
  }

  textAt(path: Path): string | undefined {
    const value: unknown = this.get(path);
    if (!this.#content.textual || value === undefined || isObject(value)) return undefined;
    return this.#content.textAt?.(path) ?? `${value as string}`;
  }

  isSecret(path: Path): boolean {
    return this.#content.isSecret(path);
  }

  copiesOf(path: Path): Iterable<Path> | undefined {
    return this.#content.copiesOf?.(path);
  }
}

async function openCrumb(file: string, bytes: Buffer, { secure }: ReadOptions): Promise<Content> {
  const document = isAge(bytes) ? await openSealed(sealedFiles(file, { secure })(bytes)) : undefined;
  const tree = withFile(file, () => parseCrumb((document?.reveal() ?? bytes).toString()));
  return { tree, textual: true, isSecret: () => true, locate: () => undefined };
}

/**
 * A read-only store of a file in any format, decrypted and read just once, so that it may be a pipe. The format `crumb`
 * is a crumb vault, and so is an age file whose name suggests no format.
 */
export async function readStore(file: string, options: ReadOptions = {}): Promise<Store> {
  const bytes = options.content ?? readExistingSync(file);
  if (options.format === 'crumb' || (!options.format && !formatOf(file) && isAge(bytes)))
    return new ReadOnce(file, await openCrumb(file, bytes, options));
  const secure = secureOptions(options.secure && { ...options.secure, allowPlain: true });
  const format = options.format ?? (options.dialect && 'ini') ?? (formatOf(file) ? undefined : formatOf(file, bytes));
  const spec = { ...options, file, format, secure, keys: new Map<string, Buffer>() };
  await fetchKeys(bytes, spec);
  return new ReadOnce(file, openDocument(bytes, spec));
}

/** Values that anyone can read, and where they are. */
interface Part {
  readable: unknown;
  lineOf(path: Path): number | undefined;
}

/** Spreads assignments over as few trees as hold them all, since a name may repeat. */
function partsFrom(assignments: readonly { name: string; value: unknown; line?: number }[]): Part[] {
  const rounds: Map<string, (typeof assignments)[number]>[] = [];
  for (const repeats of groupBy(assignments, ({ name }) => name).values()) {
    for (const [round, assignment] of repeats.entries()) (rounds[round] ??= new Map()).set(assignment.name, assignment);
  }
  return rounds.map((round) => ({
    readable: Object.fromEntries([...round].map(([name, { value }]) => [name, schemeOf(value) ? undefined : value])),
    lineOf: ([name = '']) => round.get(name)?.line,
  }));
}

/** A load shows one role's blocks, and the last line that sets a name. Whoever reads the file sees them all. */
function partsIn(sealed: SealedFile, envelope: Envelope | undefined, readable: unknown): Part[] {
  const loaded: Part = { readable, lineOf: (path) => sealed.plain().locate(path)?.line };
  if (envelope && envelope !== inline) return [loaded];
  const { format, text } = sealed.plain();
  const { inlineSecrets: blocks, variables } = format;
  if (blocks) {
    const positionAt = positionFinder(text);
    const settings = blocks.settings(text);
    return partsFrom(settings.map((at) => ({ ...at, value: blocks.cast(at.text), line: positionAt(at.start).line })));
  }
  const repeats = groupBy(variables?.assignments?.(text) ?? [], ({ name }) => name);
  return [loaded, ...partsFrom([...repeats.values()].flatMap((lines) => lines.slice(0, -1)))];
}

function inspect(sealed: SealedFile, options: InspectOptions): Inspection & { isEmpty: boolean } {
  const envelope = envelopeOf(sealed);
  const { recipients, readable } = envelope?.describe(sealed) ?? { recipients: [], readable: sealed.plain().tree };
  const exposed = partsIn(sealed, envelope, readable).flatMap((part) =>
    exposedPaths(part.readable, options).map((path) => ({ key: joinKey(path), line: part.lineOf(path) })),
  );
  return { scheme: envelope?.name, recipients, exposed, isEmpty: !envelope && isEqual(readable ?? {}, {}) };
}

/** What can be told of a file without a key. One of several documents is encrypted only if they all are. */
export function inspectFile(file: string, options: InspectOptions = {}): Inspection {
  const prepare = sealedFiles(file, { format: options.format, content: options.content });
  const whole = prepare(options.content ?? readExistingSync(file));
  const plain = isAge(whole.bytes) ? undefined : whole.plain();
  const texts = plain?.format.documents?.(plain.text);
  const found = texts
    ? Array.from(texts, (text) => inspect(text === plain?.text ? whole : prepare(Buffer.from(text)), options))
    : [inspect(whole, options)];
  const [scheme, ...others] = new Set(found.filter(({ isEmpty }) => !isEmpty).map((each) => each.scheme));
  // sops repeats its metadata in each document.
  const recipients = found.find((each) => each.recipients.length > 0)?.recipients ?? [];
  return {
    ...(scheme && others.length === 0 && { scheme }),
    recipients,
    exposed: found.flatMap(({ exposed }) => exposed),
  };
}
