export { knowThrownAnswers } from '../conventions/thrown-answers.js';
export { adoptSpans, type OwnSpans } from '../http/own-spans.js';
