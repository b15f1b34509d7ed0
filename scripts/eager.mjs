// V8 skims each function when it loads a file, and reads it again at the first call. Brackets round a function have it
// compiled at the first reading. That pays for the core's functions that `argv().env().file(json).get(key)` calls, and
// only for those: a name that is missing here, or no longer called, costs some microseconds.
const CALLED_AT_START = `
  addFormat addStoreType areReadsStubbed asksForMore assign bindMethods callable checkShape checkSpelling clone
  createStore findStoreTypesOn hasNameOptions hasUnusualOption intern isContainer isEncrypted isMocked isNamedAge
  isObject isPlainlyOrdinary isReadyParser isReplaced isTree isWalkable jsonFormat lazily mayBeSealed namesOf
  parse parseJsonText parseOrdinaryJson pastStubs plainEntries plainValue readAt readLive readQuickly registered
  scriptName splitAndRemember splitKey splitName splitsOnColon stripName toOptions toPath withEntries workingFolder
  writeAt yieldTo`.split(/\s+/);

/** Prettier keeps a module's own functions in this shape. */
const DECLARATION = /^(export )?function (\w+)([^]*?^\})$/gm;

/** A module of the core with those functions in brackets. No line moves, so the source map holds. */
export const withEagerFunctions = (source) =>
  source.replace(DECLARATION, (declaration, exported = '', name, rest) =>
    CALLED_AT_START.includes(name) ? `${exported}const ${name} = (function ${rest});` : declaration,
  );
