// `explain` is on or off for the whole process, and only while something is instrumented.
import { guarded } from '../../diagnostics/warn.js';
import { onDemand } from '../../runtime/on-demand.js';
import { explaining } from './slot.js';

function update(): void {
  guarded('Explaining', () => {
    if (explaining.choice === 'on' || (explaining.choice === 'default' && explaining.isDefault)) {
      explaining.turnOff ??= onDemand<typeof import('./explainer.js')>().startExplainer();
    } else {
      explaining.turnOff?.();
      explaining.turnOff = undefined;
    }
  });
}

/** Takes the option's value, and false when nothing is instrumented. */
export function chooseExplaining(isOn: boolean | undefined): void {
  explaining.choice = isOn === undefined ? 'default' : isOn ? 'on' : 'off';
  update();
}

/** Turns `explain` on for what is instrumented, now or later, unless the app has said false. */
export function explainByDefault(): void {
  explaining.isDefault = true;
  update();
}
