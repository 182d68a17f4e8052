/** The `pi_task_*` names, which older SDKs use for events. The two families mix freely. */
export {
  pi_evt_callback_irq_init as pi_task_irq_callback,
  pi_evt_callback_no_irq_init as pi_callback_init,
  pi_evt_callback_no_irq_init as pi_task_callback,
  pi_evt_cancel_delayed_us as pi_task_cancel_delayed_us,
  pi_evt_push as pi_task_push,
  pi_evt_push_delayed_us as pi_task_push_delayed_us,
  pi_evt_push_from_irq as pi_task_push_irq_safe,
  pi_evt_sig_init as pi_task_block,
  pi_evt_status_get as pi_task_status_get,
  pi_evt_status_get as pi_task_transfer_end_result_get,
  pi_evt_t as pi_callback_t,
  pi_evt_t as pi_task_t,
  pi_evt_timeout_set as pi_task_timeout_set,
  pi_evt_wait as pi_task_wait_on,
} from './event.js';
