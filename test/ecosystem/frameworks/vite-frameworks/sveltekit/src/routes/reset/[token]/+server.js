export const GET = () => new Response('reset');
