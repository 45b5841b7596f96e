import { route } from '@react-router/dev/routes';

export default [route('items/:id', 'item.jsx'), route('reset/:token', 'reset.js')];
