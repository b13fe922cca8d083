#include "cli/commands.hpp"

int main(int argc, char** argv) {
  return soscheck::cli::dispatch(argc, argv);
}
