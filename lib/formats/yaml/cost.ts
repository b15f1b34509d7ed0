// What the `yaml` package's reading of a text costs in memory, and a way round its dearest case.
import { visit, type Document } from 'yaml';
import { Budget } from '../../tree/budget';

const LEXEME_COST = 100;
/** By a lexeme's text, for those that start a node. The lexer announces a scalar without quotes by U+001F. */
const NODE_COSTS = new Map([
  ['\x1f', 400],
  [',', 300],
  [':', 450],
  ['?', 900],
  ['-', 800],
  ['[', 1300],
  ['{', 1300],
]);
const QUOTED_COST = 500;
/** For each line of the text, and for each doubled quote, since scalars are joined from the pieces between them. */
const PIECE_COST = 120;
/** The package joins a value in double quotes from single characters. */
const DOUBLE_QUOTED_CHARACTER_COST = 34;
const SHORTEST_STOOD_IN = 4096;

function asJson(lexeme: string): string | undefined {
  try {
    return JSON.parse(lexeme) as string;
  } catch {
    return undefined;
  }
}

export function yamlBudget(text: string): Budget {
  const budget = new Budget(text);
  budget.spendOnEach(text, text.includes('\n') && !/\r(?!\n)/.test(text) ? '\n' : '\r\n', PIECE_COST);
  return budget;
}

/** Stands between the lexer and the parser, and spends on each lexeme before the parser builds from it. */
export class LexemeMeter {
  readonly #budget: Budget;
  /** The values of the scalars that were stood in for, by offset. */
  readonly #values = new Map<number, string>();
  #isScalarText = false;

  constructor(text: string) {
    this.#budget = yamlBudget(text);
  }

  /** What to give the parser. For a long value in double quotes that JSON reads alike, that is filler of its length. */
  pass(lexeme: string, offset: number): string {
    const first = this.#isScalarText ? '' : lexeme.charAt(0);
    const isQuoted = first === '"' || first === "'" || first === '*';
    const nodeCost = isQuoted ? QUOTED_COST : lexeme.length === 1 ? NODE_COSTS.get(first) : 0;
    this.#budget.spend(LEXEME_COST + (nodeCost ?? 0));
    this.#isScalarText = first === '\x1f';
    if (first === "'") this.#budget.spendOnEach(lexeme, "'", PIECE_COST / 2);
    if (first !== '"') return lexeme;
    const value = lexeme.length < SHORTEST_STOOD_IN ? undefined : asJson(lexeme);
    this.#budget.spend(lexeme.length * (value === undefined ? DOUBLE_QUOTED_CHARACTER_COST : 1));
    if (value === undefined) return lexeme;
    this.#values.set(offset, value);
    return `'${'x'.repeat(lexeme.length - 2)}'`;
  }

  /** Puts the real values in place of the filler. */
  restore(document: Document.Parsed): void {
    if (this.#values.size === 0) return;
    visit(document, {
      Scalar: (_, node) => {
        const value = node.type === 'QUOTE_SINGLE' ? this.#values.get(node.range?.[0] ?? -1) : undefined;
        if (value !== undefined) Object.assign(node, { value, source: value, type: 'QUOTE_DOUBLE' });
      },
    });
  }
}
