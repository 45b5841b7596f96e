export const loader = () => new Response('reset');
