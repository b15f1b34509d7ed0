import assert from 'node:assert/strict';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../support';

const ENTRIES = ['index', 'tools'].map((name) => join(ROOT, 'dist/lib', `${name}.d.ts`));
const isOurs = (node) => node.getSourceFile().fileName.startsWith(join(ROOT, 'dist'));
const isPublic = (node) => !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier);

/** What an editor would show no comment for: the provider's members, the tools, and the options that they take. */
function withoutHelp() {
  const program = ts.createProgram(ENTRIES, { strict: true, module: ts.ModuleKind.NodeNext, types: ['node'] });
  const checker = program.getTypeChecker();
  const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const hasHelp = (thing) => thing.getDocumentationComment(checker).length > 0;
  const [missing, seen] = [new Set(), new Set()];

  function checkMembers(type) {
    if (seen.has(type)) return;
    seen.add(type);
    if (type.isUnionOrIntersection()) return type.types.forEach(checkMembers);
    for (const member of type.getProperties()) {
      const [node] = member.declarations ?? [];
      if (node && isOurs(node) && isPublic(node) && !ts.isPrivateIdentifier(node.name ?? node))
        check(member, `${node.parent.name?.text ?? node.parent.parent.name?.text}.${member.name}`);
    }
  }

  function check(symbol, label) {
    const type = checker.getNonNullableType(checker.getTypeOfSymbol(symbol));
    const overloads = type.getCallSignatures();
    const isMethod = symbol.flags & (ts.SymbolFlags.Method | ts.SymbolFlags.Function);
    if (isMethod ? !overloads.every(hasHelp) : !hasHelp(symbol) && !overloads.some(hasHelp)) missing.add(label);
    const parameters = overloads.flatMap((overload) => overload.parameters);
    for (const parameter of parameters.filter(({ name }) => /options/i.test(name)))
      checkMembers(checker.getTypeOfSymbol(parameter));
  }

  for (const entry of ENTRIES) {
    for (const symbol of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))) {
      const target = resolved(symbol);
      if (target.flags & ts.SymbolFlags.Value) check(target, symbol.name);
      if (/^(?:Provider|ConfigError|Backend|Format|Store)$|Options$/.test(symbol.name))
        checkMembers(checker.getDeclaredTypeOfSymbol(target));
      if (symbol.name === 'Provider')
        checkMembers(checker.getTypeOfSymbol(resolved(program.getSourceFile(entry).symbol.exports.get('export='))));
    }
  }
  return { missing: [...missing], types: seen.size };
}

describe('the shipped declarations', () => {
  it('have a comment for every public method, overload and option', () => {
    const { missing, types } = withoutHelp();
    assert.ok(types > 20, `only ${types} types were reached`);
    assert.deepEqual(missing, []);
  });
});
