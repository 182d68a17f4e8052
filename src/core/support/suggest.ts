/** "Did you mean": the known word that is nearest to a mistyped one. */

/** Edits between two words, where swapping neighbours counts as one. */
function distance(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_cell, column) => column)];
  for (let i = 1; i <= from.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= to.length; j++) {
      const replaced = rows[i - 1][j - 1] + (from[i - 1] === to[j - 1] ? 0 : 1);
      const isSwapped = i > 1 && j > 1 && from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      const swapped = isSwapped ? rows[i - 2][j - 2] + 1 : Infinity;
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, replaced, swapped);
    }
  }
  return rows[from.length][to.length];
}

/** The candidates that are near enough to be meant, or that the word begins; the nearest only. */
export function nearest(typed: string, candidates: readonly string[]): string[] {
  const word = typed.toLowerCase().slice(0, 64);
  const scores = candidates.map((candidate) => {
    const isBeginning = word.length > 1 && candidate.startsWith(word);
    return Math.min(distance(word, candidate), isBeginning ? 1 : Infinity);
  });
  const best = Math.min(...scores, Math.max(1, Math.floor(word.length / 3)));
  return candidates.filter((_candidate, index) => scores[index] === best);
}
