// The fault is on purpose: one call for each item. docs/getting-started.md mends it.
export async function totalOf(cart, origin) {
  let total = 0;
  for (const id of cart) {
    const response = await fetch(`${origin}/prices/${id}`);
    total += await response.json();
  }
  return total;
}
