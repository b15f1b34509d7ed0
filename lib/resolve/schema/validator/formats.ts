// The table of ajv-formats, which needs nothing of ajv. The build puts it into this feature's file.
import { fullFormats } from 'ajv-formats/dist/formats';

export interface ValueFormat {
  type: string;
  accepts(value: unknown): boolean;
  /** Dates and times have an order. */
  compare?: (value: string, limit: string) => number | undefined;
}

type Test = RegExp | ((value: unknown) => boolean);
type Definition = true | Test | (Partial<ValueFormat> & { validate: Test });

/** Undefined for a format that is unknown, or that accepts anything. */
export function valueFormat(name: string): ValueFormat | undefined {
  const found = Object.hasOwn(fullFormats, name) ? (fullFormats as Record<string, unknown>)[name] : true;
  const definition = found as Definition;
  if (definition === true) return undefined;
  const { validate, type = 'string', compare } = 'validate' in definition ? definition : { validate: definition };
  return {
    type,
    compare,
    accepts: typeof validate === 'function' ? validate : (text) => validate.test(text as string),
  };
}
