import { nodeBinary, pack, stage } from '../../fixtures/prepare.mjs';

export default function setup() {
  nodeBinary(24);
  stage('parse', pack());
}
