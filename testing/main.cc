#define BOOST_TEST_MODULE finsum
#include <boost/test/unit_test.hpp>
