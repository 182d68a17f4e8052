/*
 * Serial ports, after ioctl_tty(2). The kernel's own termios takes any rate, which the C library's
 * does not. The kernel also keeps what arrives between requests.
 */
#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <unistd.h>

#include "node.h"
#include "port.h"

/* On PowerPC the plain structure has the rates. */
#ifndef TCGETS2
#define termios2 termios
#define TCGETS2 TCGETS
#define TCSETS2 TCSETS
#endif

enum { GLANCE_US = 50000 };
/* On closing, output gets a second to make progress. */
enum { STALLED_GLANCES = 20 };
/* Beyond this, the stop bit is sampled too far from its middle. */
enum { RATE_TOLERANCE_PERCENT = 3 };

static const tcflag_t FRAMING = CSIZE | CSTOPB | PARENB | PARODD | CRTSCTS;

struct tty {
  struct termios2 as_found;
};

static void do_nothing(int signal_number) {
  (void)signal_number;
}

/* For the ioctls that wait for output, which flow control may hold for ever. It gives EINTR. */
static int control_briefly(int fd, unsigned long request, long argument, long microseconds) {
  struct timeval limit = {microseconds / US_PER_SECOND, microseconds % US_PER_SECOND};
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = do_nothing}, NULL);
  /* It repeats, in case the first comes before the call. */
  setitimer(ITIMER_REAL, &(struct itimerval){limit, limit}, NULL);
  int result = ioctl(fd, request, argument);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
  return result;
}

static enum pidev_status open_tty(pidev_handle device, uint32_t *features) {
  struct node *node = device->context;
  PIDEV_TRY(require_unused_tty(node->name));
  PIDEV_TRY(open_node(node, O_RDWR | O_NONBLOCK));
  PIDEV_TRY(lock_node(node));
  struct tty *tty = node->state = allocate(sizeof *tty);
  if (control(node->fd, TCGETS2, &tty->as_found) < 0) return give_up(node, fail_to("query", node));

  /* A port starts out echoing, which would send the other side its own words. */
  struct termios2 quiet = tty->as_found;
  quiet.c_iflag = quiet.c_lflag = 0;
  if (control(node->fd, TCSETS2, &quiet) < 0) return give_up(node, fail_to("set up", node));

  int lines;
  *features = PIDEV_UART_ODD_PARITY | PIDEV_UART_FLOW_CONTROL | PIDEV_UART_BREAK;
  if (control(node->fd, TIOCMGET, &lines) == 0) *features |= PIDEV_UART_MODEM_LINES;
  return PIDEV_OK;
}

static enum pidev_status is_drained(pidev_handle device, bool *drained) {
  const struct node *node = device->context;
  /* With an argument other than 0, this is tcdrain. */
  *drained = control_briefly(node->fd, TCSBRK, 1, GLANCE_US) == 0;
  return *drained || errno == EINTR ? PIDEV_OK : fail_to("drain", node);
}

static void drain_while_it_moves(pidev_handle device) {
  const struct node *node = device->context;
  bool drained = false;
  for (int stalled = 0, left = 0; stalled < STALLED_GLANCES;) {
    int left_before = left;
    if (is_drained(device, &drained) != PIDEV_OK || drained) return;
    control(node->fd, TIOCOUTQ, &left);
    stalled = left < left_before ? 0 : stalled + 1;
    pidev_keep_alive();
  }
  /* Otherwise close would wait for half a minute. */
  ioctl(node->fd, TCFLSH, TCOFLUSH);
}

static void close_tty(pidev_handle device) {
  struct node *node = device->context;
  struct tty *tty = node->state;
  drain_while_it_moves(device);
  control(node->fd, TCSETS2, &tty->as_found);
  close_node(node);
}

static tcflag_t framing_of(const struct pidev_line_settings *line) {
  static const tcflag_t SIZES[] = {[5] = CS5, [6] = CS6, [7] = CS7, [8] = CS8};
  tcflag_t flags = SIZES[line->data_bits];
  if (line->stop_bits == 2) flags |= CSTOPB;
  if (line->parity != PIDEV_PARITY_NONE) flags |= PARENB;
  if (line->parity == PIDEV_PARITY_ODD) flags |= PARODD;
  return line->flow_control ? flags | CRTSCTS : flags;
}

static bool is_near(uint64_t granted, uint64_t wanted) {
  uint64_t error = granted > wanted ? granted - wanted : wanted - granted;
  return error * 100 <= wanted * RATE_TOLERANCE_PERCENT;
}

static enum pidev_status configure(pidev_handle device, const struct pidev_line_settings *line) {
  const struct node *node = device->context;
  const struct tty *tty = node->state;
  struct termios2 wanted = {.c_iflag = IGNBRK, .c_cc[VMIN] = 1}, granted;
  wanted.c_cflag = framing_of(line) | BOTHER | CREAD | CLOCAL | (tty->as_found.c_cflag & HUPCL);
  wanted.c_ispeed = wanted.c_ospeed = line->baudrate;
  if (control(node->fd, TCSETS2, &wanted) < 0 || control(node->fd, TCGETS2, &granted) < 0) {
    return fail_to("set up", node);
  }
  /* A driver succeeds with whatever it can do, and says so only when asked. */
  if (!is_near(granted.c_ospeed, line->baudrate)) {
    struct text message = format_text("%s cannot run at %lu baud: its driver chose %u.", node->name,
                                      (unsigned long)line->baudrate, granted.c_ospeed);
    return fail_with(PIDEV_NOT_SUPPORTED, NULL, message, NULL);
  }
  tcflag_t refused = (granted.c_cflag ^ wanted.c_cflag) & FRAMING;
  if (!refused) return PIDEV_OK;
  const char *what = refused & CRTSCTS ? "RTS/CTS flow control" : "such data, parity and stop bits";
  return fail_with(PIDEV_NOT_SUPPORTED, NULL, format_text("%s has no %s.", node->name, what), NULL);
}

static enum pidev_status count_moved(const struct node *node, const char *action, ssize_t moved,
                                     uint32_t *count) {
  *count = moved > 0 ? (uint32_t)moved : 0;
  return moved >= 0 || errno == EAGAIN || errno == EINTR ? PIDEV_OK : fail_to(action, node);
}

static enum pidev_status read_tty(pidev_handle device, uint8_t *into, uint32_t capacity,
                                  uint32_t *size) {
  const struct node *node = device->context;
  ssize_t moved = read(node->fd, into, capacity);
  if (moved != 0 || capacity == 0) return count_moved(node, "read", moved, size);
  errno = EIO;
  return fail_with(PIDEV_FAILED, NULL, format_text("%s has hung up.", node->name),
                   "Check whether it was unplugged.");
}

static enum pidev_status write_tty(pidev_handle device, const uint8_t *data, uint32_t size,
                                   uint32_t *taken) {
  const struct node *node = device->context;
  return count_moved(node, "write", write(node->fd, data, size), taken);
}

static enum pidev_status discard_input(pidev_handle device) {
  const struct node *node = device->context;
  return ioctl(node->fd, TCFLSH, TCIFLUSH) < 0 ? fail_to("flush", node) : PIDEV_OK;
}

/* Both at once, because boards that are reset through them mind what lies in between. */
static enum pidev_status set_lines(pidev_handle device, enum pidev_line_change dtr,
                                   enum pidev_line_change rts) {
  const struct node *node = device->context;
  int lines;
  if (control(node->fd, TIOCMGET, &lines) < 0) return fail_to("read the lines of", node);
  if (dtr != PIDEV_LINE_LEAVE) lines &= ~TIOCM_DTR;
  if (rts != PIDEV_LINE_LEAVE) lines &= ~TIOCM_RTS;
  if (dtr == PIDEV_LINE_ASSERT) lines |= TIOCM_DTR;
  if (rts == PIDEV_LINE_ASSERT) lines |= TIOCM_RTS;
  return control(node->fd, TIOCMSET, &lines) < 0 ? fail_to("set the lines of", node) : PIDEV_OK;
}

static enum pidev_status set_break(pidev_handle device, bool breaking) {
  const struct node *node = device->context;
  int result = control_briefly(node->fd, breaking ? TIOCSBRK : TIOCCBRK, 0, US_PER_SECOND);
  return result < 0 ? fail_to("send a break on", node) : PIDEV_OK;
}

const struct pidev_uart_driver tty_driver = {
  .open = open_tty,
  .close = close_tty,
  .configure = configure,
  .read = read_tty,
  .write = write_tty,
  .is_drained = is_drained,
  .discard_input = discard_input,
  .set_lines = set_lines,
  .set_break = set_break,
};
