import { findItem } from '../../../lib/shop.js';

export default async function handler(request, response) {
  if (request.query.id === 'broken') throw new RangeError('out of stock');
  response.json(await findItem(request.query.id));
}
