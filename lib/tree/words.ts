/** `name` with `joint` between the words that only its capitals part, as in `poolSize` and `HTTPProxy`. */
export function withWordsApart(name: string, joint: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, joint);
}
