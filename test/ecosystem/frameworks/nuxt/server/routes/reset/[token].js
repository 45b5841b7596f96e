export default defineEventHandler(() => 'reset');
