// The three-way merge of what is not a value: comments, spelling and order. The format's own editor puts the merged
// values into our text. Each further change is a step, which is kept only if the parser still reads those values.
import type { PlainDocument, SealedFile } from '../../../../types/document';
import type { Path } from '../../../../types/tree';
import { ifPossible } from '../../../disk/io';
import { lineEndOf } from '../../../formats/splice';
import { isEqual } from '../../../tree/equal';
import { pathId } from '../../../tree/path';
import { isContainer } from '../../../tree/values';
import { isCommentLine, linesOfPieces, piecesOf, type Piece } from '../pieces';
import { reorderInBrackets } from './brackets';
import { changedSide, interleave, mapSides, mergeSets, type Sides } from './sides';

type Reader = (text: string) => PlainDocument;
/** The pieces of the result by id, in their order. */
type Draft = Map<string, Piece>;
type Step = (draft: Draft) => void;

const MARKER = /\s+(?:[#;]|\/[/*])/g;
/** Each look-alike of a marker in a line costs a parse. */
const MOST_MARKERS_TRIED = 16;

const indentOf = ({ body }: Piece): string => /^\s*/.exec(body[0] ?? '')?.[0] ?? '';
const trimmed = (lines: readonly string[]): string => lines.map((line) => line.trim()).join('\n');

/** One version of the text. */
class Version {
  readonly pieces: Piece[];
  readonly byId: Draft;
  readonly #besides = new Map<Piece, string>();
  readonly #counts = new Map<string, number>();

  constructor(
    private readonly document: PlainDocument,
    merged: unknown,
    private readonly read: Reader,
  ) {
    this.pieces = piecesOf(document, merged);
    this.byId = new Map(this.pieces.flatMap((piece) => (piece.id === undefined ? [] : [[piece.id, piece]])));
    for (const line of linesOfPieces(this.pieces)) this.#counts.set(line.trim(), this.count(line) + 1);
  }

  count(line: string): number {
    return this.#counts.get(line.trim()) ?? 0;
  }

  /** Whether the line stands above the first key. */
  startsWith(line: string): boolean {
    return this.pieces[1]?.lead.some((each) => each.trim() === line.trim()) ?? false;
  }

  /** The comment that ends the key's line, with the space before it. It is what can go with no change to a value. */
  beside(piece: Piece): string {
    if (!this.#besides.has(piece)) {
      const [line = '', ...more] = piece.body;
      const marker = [...line.matchAll(MARKER)].slice(0, MOST_MARKERS_TRIED).find(({ index }) => {
        const pieces = this.pieces.map((each) =>
          each === piece ? { ...piece, body: [line.slice(0, index), ...more] } : each,
        );
        return ifPossible(() => isEqual(this.read(textOf(pieces, this.document)).tree, this.document.tree));
      });
      this.#besides.set(piece, marker ? line.slice(marker.index) : '');
    }
    return this.#besides.get(piece) as string;
  }

  /** The body without that comment. */
  code(piece: Piece): string[] {
    const [line = '', ...more] = piece.body;
    return [line.slice(0, line.length - this.beside(piece).length), ...more];
  }
}

function textOf(pieces: Iterable<Piece>, { text }: PlainDocument): string {
  return linesOfPieces(pieces).join(lineEndOf(text)) + (/\n$|^$/.test(text) ? lineEndOf(text) : '');
}

/** Lines of `from`, moved sideways to stand with `to`. */
function shifted(lines: readonly string[], from: Piece, to: Piece): string[] {
  const [old, indent] = [indentOf(from), indentOf(to)];
  if (old === indent) return [...lines];
  return lines.map((line) =>
    line.trim() === '' ? line : indent + (line.startsWith(old) ? line.slice(old.length) : line.trimStart()),
  );
}

/** Where both sides reword a line, both wordings stay. */
function mergeLines(sides: Sides<readonly string[]>): string[] {
  const lines = new Map<string, string>();
  const idsOf = (side: readonly string[] = []): string[] => {
    const seen = new Map<string, number>();
    return side.map((line) => {
      seen.set(line.trim(), (seen.get(line.trim()) ?? 0) + 1);
      const id = `${seen.get(line.trim())} ${line.trim()}`;
      if (!lines.has(id)) lines.set(id, line);
      return id;
    });
  };
  const ids = { ours: idsOf(sides.ours), theirs: idsOf(sides.theirs), base: idsOf(sides.base) };
  const kept = new Set(mergeSets(ids));
  return interleave(ids.ours, ids.theirs).flatMap((id) => (kept.has(id) ? (lines.get(id) as string) : []));
}

function sharedDepth(first: Path = [], second: Path = []): number {
  const depth = first.findIndex((name, index) => name !== second[index]);
  return depth < 0 ? first.length : depth;
}

class TextMerge {
  readonly #versions: Sides<Version>;
  readonly #edited: Version;
  #draft: Draft;

  constructor(
    sides: Sides<PlainDocument>,
    private readonly edited: PlainDocument,
    private readonly read: Reader,
  ) {
    this.#versions = mapSides(sides, (document) => new Version(document, edited.tree, read));
    this.#edited = new Version(edited, edited.tree, read);
    this.#draft = new Map(this.#edited.byId);
  }

  run(): MergedText {
    const reorder = this.#reordering(this.#order());
    if (!this.#keep([reorder])) this.#keep([(draft) => reorderInBrackets(draft, reorder)]);
    this.#keep([...this.#draft.keys()].flatMap((id) => this.#bodyStep(id)));
    this.#keep(this.#leadSteps());
    this.#keep(
      this.#strays()
        .reverse()
        .map(({ lines, piece, version }) => this.#rescue(lines, piece, version)),
    );
    return { text: textOf(this.#draft.values(), this.edited), dropsComments: this.#strays().length > 0 };
  }

  /** Takes the steps that leave the values as they are. Most do, so they are tried together first. Gives whether all did. */
  #keep(steps: readonly Step[]): boolean {
    if (steps.length === 0) return true;
    const draft = new Map(this.#draft);
    for (const step of steps) step(draft);
    const text = textOf(draft.values(), this.edited);
    const keepsValues = ifPossible(() => isEqual(this.read(text).tree, this.edited.tree)) ?? false;
    if (keepsValues) this.#draft = draft;
    else if (steps.length > 1) {
      this.#keep(steps.slice(0, steps.length >> 1));
      this.#keep(steps.slice(steps.length >> 1));
    }
    return keepsValues;
  }

  /** The order of the side that moved keys, with each new key after the one that it follows on its own side. */
  #order(): string[] {
    const ids = mapSides(this.#versions, ({ byId }) => [...byId.keys()].filter((id) => this.#draft.has(id)));
    const { base, ours, theirs } = this.#versions;
    const isShared = (id: string): boolean => [base, ours, theirs].every((version) => version?.byId.has(id));
    const theirsLeads = changedSide(mapSides(ids, (list) => list.filter(isShared).join())) === 'theirs';
    const pieceOf = (id = ''): Piece | undefined => this.#draft.get(id);
    const passes = (id: string, previous: string | undefined, next: string): boolean => {
      const [own, other] = [id, next].map((each) => sharedDepth(pieceOf(previous)?.path, pieceOf(each)?.path)) as [
        number,
        number,
      ];
      // In INI and TOML, a value that followed a new section would be in it.
      const opensSection = isContainer(pieceOf(next)?.value) && pieceOf(next)?.path?.length === other + 1;
      return other > own || (other === own && (isContainer(pieceOf(id)?.value) || !opensSection));
    };
    const both = theirsLeads ? interleave(ids.theirs, ids.ours, passes) : interleave(ids.ours, ids.theirs, passes);
    return interleave(both, [...this.#draft.keys()], () => false);
  }

  #reordering(order: readonly string[]): Step {
    return (draft) => {
      for (const id of order) {
        const piece = draft.get(id) as Piece;
        draft.delete(id);
        draft.set(id, piece);
      }
    };
  }

  /** What each side has for a piece. A side that lacks the piece has not changed it. */
  #partsOf<Part>(id: string, part: (piece: Piece, version: Version) => Part, none: Part): Sides<Part> {
    const [base, ours, theirs] = [this.#versions.base, this.#versions.ours, this.#versions.theirs].map((version) => {
      const piece = version?.byId.get(id);
      return version && piece && part(piece, version);
    });
    return { base: base ?? none, ours: ours ?? base ?? none, theirs: theirs ?? base ?? none };
  }

  /** Their spelling of a value that only they touched, and both sides' comments beside it. */
  #bodyStep(id: string): Step[] {
    const { ours, theirs } = this.#versions;
    const [piece, their] = [this.#draft.get(id) as Piece, theirs.byId.get(id)];
    const bodies = this.#partsOf(id, ({ body }) => trimmed(body), '');
    const side = changedSide(bodies);
    if (piece.body.length === 0 || (side && bodies[side] === trimmed(piece.body))) return [];

    const besides = this.#partsOf(id, (each, version) => version.beside(each), '');
    const besideSide = changedSide(mapSides(besides, (text) => text.trim()));
    const beside = besideSide ? besides[besideSide] : besides.ours + besides.theirs;
    const withCode =
      ([line, ...more]: readonly string[]): Step =>
      (draft) =>
        void draft.set(id, { ...(draft.get(id) as Piece), body: [`${line}${beside}`, ...more] });

    const codes = this.#partsOf(id, (each, version) => trimmed(version.code(each)), '');
    const isTheirs = changedSide(codes) === 'theirs' || !isEqual(ours.byId.get(id)?.value, piece.value);
    const respells = their && isTheirs && !isContainer(piece.value) && isEqual(their.value, piece.value);
    return [
      withCode(this.#edited.code(piece)),
      ...(respells ? [withCode(shifted(theirs.code(their), their, piece))] : []),
    ];
  }

  /** A comment that both sides carried to a new key, as one at the top of the file, still stands only once. */
  #leadSteps(): Step[] {
    const used = new Map<string, number>();
    const isHeading = (line: string): boolean =>
      [this.#versions.ours, this.#versions.theirs].every((version) => version.startsWith(line));
    const hasRoom = (line: string): boolean => {
      const counts = mapSides(this.#versions, (version) => version.count(line));
      const { ours, theirs } = counts;
      const base = counts.base || Number(isHeading(line));
      used.set(line.trim(), (used.get(line.trim()) ?? 0) + 1);
      return (
        !isCommentLine(line) ||
        (used.get(line.trim()) as number) <= Math.max(ours + theirs - base, Math.min(ours, theirs))
      );
    };
    return [...this.#draft].flatMap(([id, piece]): Step[] => {
      const lead = mergeLines(this.#partsOf(id, (each) => shifted(each.lead, each, piece), [])).filter(hasRoom);
      return trimmed(lead) === trimmed(piece.lead) ? [] : [(draft) => void draft.set(id, { ...piece, lead })];
    });
  }

  /** The comments that a side wrote and the draft lacks, as their key is gone or is written in another shape. */
  #strays(): { lines: string[]; piece: Piece; version: Version }[] {
    const { base, ours, theirs } = this.#versions;
    const [text, baseText] = [this.#draft.values(), base?.pieces ?? []].map((pieces) =>
      linesOfPieces(pieces).join('\n'),
    ) as [string, string];
    const isStray = (line: string): boolean =>
      isCommentLine(line) && !text.includes(line.trim()) && !baseText.includes(line.trim());
    return [ours, theirs].flatMap((version) =>
      version.pieces.flatMap((piece) => {
        const [line = '', ...more] = piece.body;
        const beside = base?.count(line) || text.includes(line.trim()) ? '' : version.beside(piece);
        const inValue = typeof piece.value === 'string' ? [] : more;
        const lines = [...piece.lead, beside, ...inValue, ...piece.rest].filter(isStray);
        return lines.length > 0 ? [{ lines, piece, version }] : [];
      }),
    );
  }

  /** Puts comments above the nearest key that holds theirs, or else above the next one. */
  #rescue(lines: readonly string[], piece: Piece, { pieces }: Version): Step {
    const { path = [] } = piece;
    const holders = path.map((_, up) => pathId(path.slice(0, path.length - up)));
    const following = pieces.slice(pieces.indexOf(piece)).map(({ id = '' }) => id);
    const id = [...holders, ...following].find((each) => this.#draft.has(each)) as string;
    return (draft) => {
      const home = draft.get(id) as Piece;
      draft.set(id, { ...home, lead: [...lines.map((line) => indentOf(home) + line.trim()), ...home.lead] });
    };
  }
}

export interface MergedText {
  text: string;
  /** A comment that one side wrote could not be placed. */
  dropsComments: boolean;
}

/** `edited`, which holds the merged values, with the comments, spelling and order of both sides. */
export function mergeText(sides: Sides<PlainDocument>, edited: PlainDocument, file: SealedFile): MergedText {
  return new TextMerge(sides, edited, (text) => file.plain(edited.encode(text))).run();
}
