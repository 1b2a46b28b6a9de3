/* Heun's method */
#define STAGES 3
static const double a[STAGES][STAGES] = {{0}, {1.0 / 3}, {0, 2.0 / 3}};
void weights(struct method* m) {
  static const double b[] = {0.25, 0, 0.75};
}
