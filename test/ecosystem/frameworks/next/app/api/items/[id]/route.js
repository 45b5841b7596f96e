import { askPrice, countVisit, findItem } from '../../../../lib/shop.js';

export async function GET(_request, { params }) {
  const item = await findItem((await params).id);
  await countVisit();
  return Response.json({ ...item, price: await askPrice() });
}
