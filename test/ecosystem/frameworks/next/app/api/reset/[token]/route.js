export async function GET(_request, { params }) {
  return Response.json({ length: (await params).token.length });
}
